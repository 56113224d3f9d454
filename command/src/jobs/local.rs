//! Running jobs on this machine, each in a process of its own.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::Result;
use fairaqm_engines::process::die_with_parent;
use fairaqm_engines::{Job, environment};
use fairaqm_simulation::PROGRESS;

use super::progress::Progress;
use super::store::{self, Store};

/// EX_IOERR: the disk is full, so no other run could be kept either.
const STORAGE_FULL: u8 = 74;
const QUEUE_WARNING: &str = "fairaqm: warning:";

/// Returns why jobs failed, by key.
pub fn run(
    jobs: &[Job],
    store: &Store,
    parallel: usize,
    progress: &Progress,
) -> HashMap<String, String> {
    let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let errors = Mutex::new(HashMap::new());
    let warnings = Mutex::new(std::collections::HashSet::new());
    let work = || {
        while let Some(job) = jobs.get(next.fetch_add(1, Ordering::Relaxed)) {
            let mut reached = 0.0;
            let mut reach =
                |part: f64| progress.advance(job, part - std::mem::replace(&mut reached, part));
            let (code, message) = run_in_child(job, store, &mut reach)
                .unwrap_or_else(|error| (Some(1), format!("{error:#}")));
            if code == Some(0) {
                // The summary gives the queues' warnings, with the scenario's keys.
                let others = message.lines().filter(|line| !line.starts_with(QUEUE_WARNING));
                let message = others.collect::<Vec<_>>().join("\n");
                if !message.is_empty() && warnings.lock().unwrap().insert(message.clone()) {
                    progress.say(&message);
                }
            } else if code == Some(STORAGE_FULL.into()) {
                next.store(jobs.len(), Ordering::Relaxed);
                errors.lock().unwrap().insert(String::new(), message);
            } else {
                errors.lock().unwrap().insert(store::key(job), message);
            }
            progress.count(done.fetch_add(1, Ordering::Relaxed) + 1);
            reach(1.0);
        }
    };
    let (ended, has_ended) = mpsc::channel();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            std::thread::scope(|workers| (0..parallel).for_each(|_| _ = workers.spawn(work)));
            ended.send(())
        });
        while has_ended.recv_timeout(Duration::from_secs(1)) == Err(RecvTimeoutError::Timeout) {
            progress.review();
        }
    });
    errors.into_inner().unwrap()
}

/// Returns the exit code, and what the child said or what killed it.
fn run_in_child(
    job: &Job,
    store: &Store,
    reach: &mut dyn FnMut(f64),
) -> Result<(Option<i32>, String)> {
    // Not the path of the file, which a build may replace in the middle of a sweep.
    let mut command = Command::new("/proc/self/exe");
    std::os::unix::process::CommandExt::arg0(&mut command, "fairaqm");
    environment::confine(&mut command)
        .arg("simulate")
        .arg(store.out())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = die_with_parent(&mut command).spawn()?;
    // A child that dies before it reads has more to tell than the broken pipe.
    child.stdin.take().map(|mut input| input.write_all(store::job_text(job).as_bytes()));
    let printed = child.stdout.take().into_iter().flat_map(|out| BufReader::new(out).split(b'\n'));
    let output = std::thread::scope(|scope| {
        let waiter = scope.spawn(|| child.wait_with_output());
        // A user's library may print anything.
        for line in printed.map_while(Result::ok) {
            let line = String::from_utf8_lossy(&line);
            line.rsplit_once(PROGRESS).and_then(|(_, part)| part.parse().ok()).map(&mut *reach);
        }
        waiter.join().expect("waiting does not panic")
    })?;
    let said = String::from_utf8_lossy(&output.stderr).trim().to_owned();
    Ok(match output.status.code() {
        None => (None, format!("the simulation crashed ({}). {said}", output.status)),
        code => (code, said),
    })
}

/// The child's side.
pub fn simulate_from_stdin(out: &Path) -> ExitCode {
    let simulate = || -> Result<()> {
        let store = Store::open(out)?;
        let job = store.read_job(&std::io::read_to_string(std::io::stdin())?)?;
        job.load()?;
        store.fill(&job, |scratch| job.simulate(scratch))
    };
    let Err(error) = simulate() else { return ExitCode::SUCCESS };
    eprintln!("{error:#}");
    let mut kinds = error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<std::io::Error>())
        .map(|io| io.kind());
    let is_full =
        kinds.any(|kind| matches!(kind, ErrorKind::StorageFull | ErrorKind::QuotaExceeded));
    ExitCode::from(if is_full { STORAGE_FULL } else { 1 })
}
