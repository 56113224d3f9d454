//! Running jobs as a Slurm array. The nodes must see this program and the output folder.

use std::collections::HashMap;
use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use fairaqm_engines::Job;
use fairaqm_engines::process::die_with_parent;
use fairaqm_scenario::digest;

use super::local;
use super::progress::Progress;
use super::store::{self, Store, write_atomically};
use crate::cli::Options;

/// Slurm's default MaxArraySize is 1001.
const MAX_TASKS: usize = 1000;
/// What sbatch says of an array that is too large for the site, or for the count of jobs of a user or a group.
const SIZE_LIMITS: [&str; 3] =
    ["Invalid job array specification", "MaxSubmit", "GrpSubmitJobsLimit"];
const LIST: &str = "jobs.jsonl";

/// Submits the jobs and waits. Returns, by key, why a job would have no result.
pub fn run(jobs: &[Job], store: &Store, options: &Options) -> Result<HashMap<String, String>> {
    let list: String = jobs.iter().map(|job| store::job_text(job) + "\n").collect();
    let folder = store.out().join("slurm").join(&digest::of(&list)[..16]);
    fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
    write_atomically(&folder.join(LIST), list.as_bytes())?;

    let mut tasks = jobs.len().min(options.slurm_tasks.map_or(MAX_TASKS, |most| most as usize));
    while let Some(refusal) = submit(&folder, store, tasks, options.jobs)? {
        let is_too_large = SIZE_LIMITS.iter().any(|limit| refusal.contains(limit));
        ensure!(is_too_large && tasks > 1, "Slurm refused the array: {refusal}");
        let fewer = tasks.div_ceil(2);
        eprintln!(
            "Slurm refused {tasks} tasks, so the runs are packed into {fewer}. --slurm-tasks sets their number."
        );
        tasks = fewer;
    }
    let reasons: Vec<_> = (0..tasks).map(|task| reason(&folder, task)).collect();
    Ok(jobs.iter().map(store::key).zip(reasons.into_iter().cycle()).collect())
}

fn log(folder: &Path, task: usize) -> PathBuf {
    folder.join(format!("task-{task}.log"))
}

/// The logs as Slurm spells them. It has no spelling for a backslash beside a task's number.
fn log_pattern(folder: &Path) -> String {
    let folder = folder.to_str().filter(|folder| !folder.contains('\\'));
    folder.map_or("/dev/null".to_owned(), |folder| folder.replace('%', "%%") + "/task-%a.log")
}

/// Slurm writes of a time limit or of memory at the end of a task's log, as the task does of errors.
fn reason(folder: &Path, task: usize) -> String {
    let path = log(folder, task);
    let text = String::from_utf8_lossy(&fs::read(&path).unwrap_or_default()).into_owned();
    let lines: Vec<_> = text.trim().lines().collect();
    let end = match &lines[lines.len().saturating_sub(3)..] {
        [] => "is empty".to_owned(),
        last => format!("ends: {}", last.join(" ")),
    };
    format!("Slurm's task {task} left no result. Its log {} {end}", path.display())
}

/// Waits for the array, or returns what sbatch said as it refused it.
fn submit(
    folder: &Path,
    store: &Store,
    tasks: usize,
    parallel: Option<u32>,
) -> Result<Option<String>> {
    let (program, list) = (std::env::current_exe()?, folder.join(LIST));
    let words = [&program, Path::new("slurm-task"), store.out(), &list]
        .map(|word| word.as_os_str().as_bytes());
    let mut script = b"#!/bin/sh\nexec ".to_vec();
    script.extend(shlex::bytes::try_join(words)?);
    script.extend(
        format!(" \"$SLURM_ARRAY_TASK_ID\" {tasks} >>\"task-$SLURM_ARRAY_TASK_ID.log\" 2>&1\n")
            .bytes(),
    );
    write_atomically(&folder.join("array.sh"), &script)?;
    // A task that never starts must not be blamed by an earlier log.
    (0..tasks).for_each(|task| _ = fs::remove_file(log(folder, task)));

    let throttle = parallel.map_or(String::new(), |most| format!("%{most}"));
    let mut sbatch = Command::new("sbatch");
    sbatch.args(["--wait", "--job-name=fairaqm", "--open-mode=append"]);
    sbatch.args(["--output", "--error"].map(|stream| format!("{stream}={}", log_pattern(folder))));
    sbatch.arg(format!("--array=0-{}{throttle}", tasks - 1)).arg("array.sh");
    sbatch.current_dir(folder).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child =
        die_with_parent(&mut sbatch).spawn().context("--slurm needs `sbatch` on PATH")?;
    // The exit status is the tasks' too, and sites print notices: only the job's number tells.
    let mut is_submitted = false;
    for line in child.stdout.take().into_iter().flat_map(|out| BufReader::new(out).lines()) {
        let line = line?;
        is_submitted |= line.contains("Submitted batch job");
        eprintln!("{line}");
    }
    let output = child.wait_with_output()?;
    let said = String::from_utf8_lossy(&output.stderr).trim().to_owned();
    if !is_submitted && !output.status.success() && !log(folder, 0).exists() {
        return Ok(Some(said));
    }
    said.lines().for_each(|notice| eprintln!("{notice}"));
    Ok(None)
}

/// The node's side: runs every job whose number leaves `task` when divided by `tasks`.
pub fn run_task(out: &Path, list: &Path, task: usize, tasks: usize) -> Result<()> {
    let text =
        fs::read_to_string(list).with_context(|| format!("cannot read {}", list.display()))?;
    let (store, mut failed) = (Store::open(out)?, 0);
    for line in text.lines().skip(task).step_by(tasks.max(1)) {
        let job = [store.read_job(line)?];
        let progress = Progress::new(&job, job[0].cost(), None);
        let errors = local::run(&job, &store, 1, &progress);
        // At once, as the time limit may end the task.
        errors.values().for_each(|error| eprintln!("fairaqm: error: {error}"));
        failed += errors.len();
        if errors.contains_key("") {
            break;
        }
    }
    ensure!(failed == 0, "a run of this task has failed");
    Ok(())
}
