//! Finished runs on disk: one file each, named by a hash of all that decides it.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use fairaqm_engines::Job;
use fairaqm_scenario::data::Content;
use fairaqm_scenario::digest;
use fairaqm_simulation::measurement::Measurement;
use fairaqm_simulation::result_file::ResultFile;
use serde_json::value::RawValue;

pub struct Store {
    out: PathBuf,
    runs: PathBuf,
}

pub fn job_text(job: &Job) -> String {
    serde_json::to_string(job).expect("a job is plain data")
}

pub fn key(job: &Job) -> String {
    digest::of(job_text(job))[..32].to_owned()
}

/// Readers see the old file or the whole new one, whatever happens to this process or the disk.
pub fn write_atomically(path: &Path, contents: &[u8]) -> Result<()> {
    use std::os::unix::fs::PermissionsExt;
    let write = || -> Result<()> {
        let mut file = tempfile::Builder::new()
            .prefix(".partial")
            .permissions(fs::Permissions::from_mode(0o666))
            .tempfile_in(path.parent().unwrap_or(Path::new(".")))?;
        file.write_all(contents)?;
        file.as_file().sync_all()?;
        Ok(file.persist(path).map(drop)?)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

impl Store {
    pub fn open(out: &Path) -> Result<Self> {
        let create = || fs::create_dir_all(out.join("runs")).and_then(|()| out.canonicalize());
        let out =
            create().with_context(|| format!("cannot make the output folder {}", out.display()))?;
        Ok(Self { runs: out.join("runs"), out })
    }

    /// The absolute path of the output folder.
    pub fn out(&self) -> &Path {
        &self.out
    }

    fn input(&self, sha256: &str) -> PathBuf {
        self.out.join("inputs").join(sha256)
    }

    /// Keeps each file that the jobs name once, for the processes that are to run them.
    pub fn keep_inputs(&self, jobs: &[Job]) -> Result<()> {
        let contents = jobs.iter().flat_map(|job| job.scenario.contents());
        let texts: BTreeMap<_, _> = contents.map(|one| (one.sha256(), one.text())).collect();
        for (sha256, text) in texts {
            let path = self.input(sha256);
            if !fs::read(&path).is_ok_and(|kept| kept == text.as_bytes()) {
                // Should this fail, so does the writing, which names the path.
                fs::create_dir_all(self.out.join("inputs")).ok();
                write_atomically(&path, text.as_bytes())?;
            }
        }
        Ok(())
    }

    pub fn read_job(&self, text: &str) -> Result<Job> {
        let mut job: Job = serde_json::from_str(text)?;
        job.scenario.attach_files(|sha256| {
            let path = self.input(sha256);
            let text = fs::read_to_string(&path).with_context(|| path.display().to_string())?;
            Ok(Content::new(text))
        })?;
        Ok(job)
    }

    fn path(&self, job: &Job, ending: &str) -> PathBuf {
        self.runs.join(format!("{}.{ending}", key(job)))
    }

    pub fn captures(&self, job: &Job) -> Vec<PathBuf> {
        job.captures().map(|name| self.path(job, &name)).collect()
    }

    pub fn result_file(&self, job: &Job) -> PathBuf {
        self.path(job, "json")
    }

    /// `None` where the result is missing or damaged.
    pub fn load(&self, job: &Job) -> Option<Measurement> {
        let file = ResultFile::read(&self.result_file(job)).ok()?;
        let is_whole = file.job.get() == job_text(job)
            && self.captures(job).iter().all(|capture| capture.exists());
        serde_json::from_str(file.measurement.get()).ok().filter(|_| is_whole)
    }

    /// Runs `simulate` in an empty scratch folder and keeps its result, unless another process
    /// does so first.
    pub fn fill(
        &self,
        job: &Job,
        simulate: impl FnOnce(&Path) -> Result<Measurement>,
    ) -> Result<()> {
        let (lock_path, scratch) = (self.path(job, "lock"), self.path(job, "scratch"));
        let lock = File::create(&lock_path)
            .with_context(|| format!("cannot write {}", lock_path.display()))?;
        // Some cluster file systems have no locks. A run may then be done twice, to the same result.
        let is_locked = lock.lock().is_ok();
        if self.load(job).is_none() {
            if is_locked {
                fs::remove_dir_all(&scratch).ok(); // What a killed process left.
            }
            fs::create_dir_all(&scratch)?;
            let own_scratch = tempfile::tempdir_in(&scratch)?;
            let measurement = simulate(own_scratch.path())?;
            self.save(job, &measurement, own_scratch.path())?;
            drop(own_scratch);
            fs::remove_dir(&scratch).ok();
        }
        fs::remove_file(lock_path).ok();
        Ok(())
    }

    fn save(&self, job: &Job, measurement: &Measurement, scratch: &Path) -> Result<()> {
        for entry in fs::read_dir(scratch)? {
            let path = entry?.path();
            if path.extension().is_some_and(|ending| ending == "pcap" || ending == "log") {
                fs::rename(
                    &path,
                    self.path(job, &path.file_name().unwrap_or_default().to_string_lossy()),
                )?;
            }
        }
        let (job_text, measurement) = (job_text(job), serde_json::to_string(measurement)?);
        let file =
            ResultFile::new(RawValue::from_string(job_text)?, RawValue::from_string(measurement)?);
        write_atomically(&self.result_file(job), &serde_json::to_vec(&file)?)
    }
}
