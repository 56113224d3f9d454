//! Running the simulations that a command needs and the output folder lacks.

mod local;
mod progress;
mod slurm;
mod store;

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, bail, ensure};
use fairaqm_analysis::Summary;
use fairaqm_engines::{BUILD, Job, Library};
use fairaqm_scenario::{Point, limits};

use crate::cli::Options;
use progress::{Progress, human};
use store::Store;
pub use store::write_atomically;

/// The commands with which a program starts itself for its simulations.
#[derive(clap::Subcommand)]
pub enum Worker {
    /// Run the job on standard input in this process
    #[command(hide = true)]
    Simulate { out: PathBuf },
    /// Run one task's part of a list of jobs
    #[command(hide = true)]
    SlurmTask { out: PathBuf, list: PathBuf, task: usize, tasks: usize },
}

impl Worker {
    pub fn run(self) -> Result<ExitCode> {
        match self {
            Self::Simulate { out } => Ok(local::simulate_from_stdin(&out)),
            Self::SlurmTask { out, list, task, tasks } => {
                slurm::run_task(&out, &list, task, tasks).map(|()| ExitCode::SUCCESS)
            }
        }
    }
}

/// A point, and how often to simulate it.
#[derive(Clone)]
pub struct Request {
    pub point: Point,
    pub runs: u32,
    pub seed: u32,
}

/// What came of a list of requests.
pub struct Outcome {
    pub engine_version: String,
    /// That of the first request.
    pub seed: u32,
    pub libraries: Vec<Library>,
    /// `None` where a run of the point failed.
    pub summaries: Vec<Option<Summary>>,
    failures: BTreeSet<String>,
}

impl Outcome {
    /// Fails where a simulation did.
    pub fn check(&self) -> Result<()> {
        if self.failures.is_empty() {
            return Ok(());
        }
        let failed = self.summaries.iter().filter(|summary| summary.is_none()).count();
        let reasons: Vec<_> = self.failures.iter().take(5).map(String::as_str).collect();
        bail!(
            "{failed} of {} points have a failed run. Finished runs are kept, and running the scenario \
             again does only the rest.\n{}",
            self.summaries.len(),
            reasons.join("\n")
        )
    }
}

pub fn execute(requests: Vec<Request>, options: &Options) -> Result<Outcome> {
    let engine = options.engine();
    let total: usize = requests.iter().map(|request| request.runs as usize).sum();
    ensure!(
        total <= limits::SIMULATIONS,
        "this is {total} simulations; the most is {}",
        limits::SIMULATIONS
    );
    let libraries = options.libraries()?;
    requests.iter().try_for_each(|request| engine.check(&request.point.scenario))?;
    let mut versions = BTreeMap::new();
    for Request { point, .. } in &requests {
        if let Entry::Vacant(entry) = versions.entry(point.scenario.tcp.stack) {
            entry.insert(engine.platform(&point.scenario)?.version()?);
        }
    }
    let seed = requests.first().map_or(1, |request| request.seed);
    let store = Store::open(&options.out)?;
    let jobs_of = |request: &Request| -> Vec<Job> {
        let job = |run| Job {
            engine,
            engine_version: versions[&request.point.scenario.tcp.stack].clone(),
            build: BUILD.to_owned(),
            seed: request.seed,
            run,
            pcap: options.pcap && run == 1,
            scenario: request.point.scenario.clone(),
            libraries: libraries.clone(),
        };
        (1..=request.runs).map(job).collect()
    };
    let mut seen = BTreeSet::new();
    let is_missing = |job: &Job| seen.insert(store::key(job)) && store.load(job).is_none();
    let mut missing: Vec<_> = requests.iter().flat_map(jobs_of).filter(is_missing).collect();
    // Long runs first, so that no core is left with one at the end.
    missing.sort_by(|a, b| b.cost().total_cmp(&a.cost()));
    let errors = run_missing(&missing, seen.len(), &store, options)?;

    let mut failures = BTreeSet::new();
    let mut summarize = |request: Request| {
        let (mut measurements, mut result_files) = (Vec::new(), Vec::new());
        for job in jobs_of(&request) {
            let Some(mut measurement) = store.load(&job) else {
                let reason = errors
                    .get(&store::key(&job))
                    .or(errors.get(""))
                    .map_or("no result", String::as_str);
                failures.insert(
                    format!("{} run {}: {reason}", request.point.title(), job.run)
                        .trim()
                        .to_owned(),
                );
                return None;
            };
            for capture in store.captures(&job) {
                eprintln!("Captured {} {}", capture.display(), request.point.title());
            }
            if job.run > 1 {
                let users = measurement.groups.iter_mut().flat_map(|group| &mut group.users);
                users.for_each(|user| user.windows = Vec::new());
            }
            measurements.push(measurement);
            result_files.push(store.result_file(&job));
        }
        let mut summary = Summary::new(request.point, request.seed, measurements);
        summary.result_files = result_files;
        Some(summary)
    };
    let summaries = requests.into_iter().map(&mut summarize).collect();
    let engine_version = if versions.is_empty() {
        engine.network().version()?
    } else {
        versions.into_values().collect::<Vec<_>>().join("; ")
    };
    Ok(Outcome { engine_version, seed, libraries, summaries, failures })
}

/// Returns why jobs failed, by key; the empty key has a reason that holds for any other.
fn run_missing(
    missing: &[Job],
    total: usize,
    store: &Store,
    options: &Options,
) -> Result<HashMap<String, String>> {
    if missing.is_empty() {
        eprintln!("All {total} runs are done already.");
        return Ok(HashMap::new());
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let wanted = options.jobs.map_or(cores, |jobs| jobs as usize).min(missing.len());
    let is_real_time = missing.iter().any(Job::is_real_time);
    let parallel = if is_real_time { 1 } else { wanted };
    let advice = options.engine().network().advice_on_speed().filter(|_| !is_real_time);
    let (count, seconds) = (missing.len(), missing.iter().map(Job::cost).sum());
    store.keep_inputs(missing)?;
    if options.slurm {
        let time = human(seconds);
        eprintln!("Submitting {count} of {total} runs to Slurm: about {time} of CPU time.");
        advice.inspect(|advice| eprintln!("fairaqm: note: {advice}"));
        slurm::run(missing, store, options)
    } else {
        let seconds = seconds / parallel.min(cores) as f64;
        let time = human(seconds);
        eprintln!("Simulating {count} of {total} runs, {parallel} at a time: about {time}.");
        Ok(local::run(missing, store, parallel, &Progress::new(missing, seconds, advice)))
    }
}
