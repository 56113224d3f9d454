//! Running jobs as a Slurm array. The nodes must see this program and the output folder.

use std::collections::HashMap;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};

use super::local;
use super::store::{self, Store, write_atomically};
use crate::digest;
use crate::process::die_with_parent;
use crate::simulation::Job;

/// Slurm's default MaxArraySize is 1001. Beyond it, each task takes several jobs.
const MAX_TASKS: usize = 1000;

/// Submits the jobs and waits. Returns where to look should any have no result.
pub fn run(jobs: &[Job], store: &Store, parallel: Option<u32>) -> Result<HashMap<String, String>> {
    let list_text: String = jobs.iter().map(|job| store::job_text(job) + "\n").collect();
    let folder = store.out().join("slurm").join(&digest::of(&list_text)[..16]);
    std::fs::create_dir_all(&folder)
        .with_context(|| format!("cannot make {}", folder.display()))?;
    let list = folder.join("jobs.jsonl");
    write_atomically(&list, list_text.as_bytes())?;

    let tasks = jobs.len().min(MAX_TASKS);
    let program = std::env::current_exe()?;
    let words = [&program, Path::new("slurm-task"), store.out(), &list]
        .map(|word| word.as_os_str().as_bytes());
    let mut script = b"#!/bin/sh\nexec ".to_vec();
    script.extend(shlex::bytes::try_join(words)?);
    script.extend(
        format!(" \"$SLURM_ARRAY_TASK_ID\" {tasks} >\"task-$SLURM_ARRAY_TASK_ID.log\" 2>&1\n")
            .bytes(),
    );
    write_atomically(&folder.join("array.sh"), &script)?;

    let throttle = parallel.map_or(String::new(), |most| format!("%{most}"));
    let mut sbatch = Command::new("sbatch");
    sbatch.args([
        "--wait",
        "--job-name=fairaqm",
        "--output=/dev/null",
        &format!("--array=0-{}{throttle}", tasks - 1),
    ]);
    sbatch.arg("array.sh").current_dir(&folder).stdout(std::io::stderr()).stderr(Stdio::piped());
    let child = die_with_parent(&mut sbatch).spawn().context("--slurm needs `sbatch` on PATH")?;
    let output = child.wait_with_output()?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success() || complaint.trim().is_empty(), "{}", complaint.trim());
    let advice = format!("Slurm returned no result; see the logs in {}", folder.display());
    Ok(HashMap::from([(String::new(), advice)]))
}

/// The node's side: runs every job whose number leaves `task` when divided by `tasks`.
pub fn run_task(out: &Path, list: &Path, task: usize, tasks: usize) -> Result<()> {
    let text =
        std::fs::read_to_string(list).with_context(|| format!("cannot read {}", list.display()))?;
    let own = text.lines().skip(task).step_by(tasks.max(1)).map(serde_json::from_str);
    let errors = local::run(&own.collect::<Result<Vec<Job>, _>>()?, &Store::open(out)?, 1);
    match errors.into_values().next() {
        Some(error) => bail!("{error}"),
        None => Ok(()),
    }
}
