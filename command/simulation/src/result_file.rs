//! A finished run, as it is stored.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use fairaqm_scenario::digest;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::measurement::Measurement;

const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct ResultFile {
    format: u32,
    pub job: Box<RawValue>,
    pub measurement: Box<RawValue>,
    /// Of the text of `job` and `measurement`, so that damage shows even where it still parses.
    sha256: String,
}

impl ResultFile {
    pub fn new(job: Box<RawValue>, measurement: Box<RawValue>) -> Self {
        let sha256 = digest::of([job.get(), measurement.get()].concat());
        Self { format: FORMAT, job, measurement, sha256 }
    }

    pub fn read(path: &Path) -> Result<Self> {
        let Self { format, job, measurement, sha256 } =
            serde_json::from_slice(&std::fs::read(path)?)?;
        let file = Self::new(job, measurement);
        ensure!(format == FORMAT && file.sha256 == sha256, "it is damaged");
        Ok(file)
    }
}

pub fn read_measurement(result_file: &Path) -> Result<Measurement> {
    let read =
        || anyhow::Ok(serde_json::from_str(ResultFile::read(result_file)?.measurement.get())?);
    read().with_context(|| format!("cannot read {}", result_file.display()))
}
