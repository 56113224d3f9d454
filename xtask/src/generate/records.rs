//! The docs' generated blocks, from the committed records.

use std::path::Path;

use anyhow::{Result, bail};
use fairaqm::commands::figures::check_table;
use fairaqm::papers::record::{self, Origin, Record, without_digests};
use itertools::Itertools;
use serde::de::DeserializeOwned;

use super::cells::Records;
use super::{evaluation, runs};

fn read<T: DeserializeOwned>(checkout: &Path, name: &str) -> Result<T> {
    record::read(&checkout.join("validation").join(name))
}

/// The Markdown of a generated block, by the words of its name.
pub fn block(checkout: &Path, name: &str) -> Result<String> {
    let records = || {
        anyhow::Ok(Records {
            main: read(checkout, "results.json")?,
            baseline: read(checkout, "records/baseline.json")?,
            second_seed: read(checkout, "records/second-seed.json")?,
            second_stack: read(checkout, "records/second-stack.json")?,
            full_length: read(checkout, "records/full-length.json")?,
        })
    };
    Ok(match name.split(' ').collect::<Vec<_>>()[..] {
        ["counts"] => records()?.counts(),
        ["scores"] => records()?.scores(),
        ["settings"] => records()?.settings(),
        ["cells"] => records()?.lists(),
        ["evaluation", part] => {
            evaluation::block(&read(checkout, "records/evaluation.json")?, part)?
        }
        ["figures", file] => figures(&read(checkout, file)?),
        ["points", file] => runs::points(&read(checkout, file)?)?,
        ["agreement", one, other] => {
            runs::agreement(&[read(checkout, one)?, read(checkout, other)?])?
        }
        _ => bail!("no such block"),
    })
}

fn figures(record: &Record) -> String {
    let checks = || record.figures.iter().flat_map(|figure| &figure.checks);
    let describe = |origin: &Origin| {
        format!("{}, commit {:.7}", without_digests(&origin.engine_version), origin.commit)
    };
    format!(
        "{} of {} checks hold. They ran on {}.\n\n{}",
        checks().filter(|check| check.verdict() == "ok").count(),
        checks().count(),
        record.settings.values().map(describe).sorted().dedup().join("; "),
        check_table(&record.figures).markdown()
    )
}
