//! `fairaqm record`: keeps tables that `validate` has run, and tells when one has gone stale.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use fairaqm_scenario::{Point, Span, Stack};
use serde_json::json;

use crate::cli::{Options, RecordArguments};
use crate::digest;
use crate::jobs::{self, Request, write_atomically};
use crate::papers::record::{Fingerprint, Origin, Record};
use crate::papers::table::{self, Depth};
use crate::report::print;
use crate::simulation::BUILD;

/// So many of a table's points are simulated, each for the time of so many bits on its link.
const SAMPLED_POINTS: usize = 4;
const SAMPLED_BITS: f64 = 4e7;

fn read(path: &Path) -> Result<Record> {
    let text = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    serde_json::from_slice(&text).with_context(|| path.display().to_string())
}

fn shortened(point: &Point) -> Request {
    let mut point = point.clone();
    let scenario = &mut point.scenario;
    let link_seconds: f64 = scenario.bottlenecks.iter().map(|link| link.rate / SAMPLED_BITS).sum();
    (scenario.duration, scenario.warmup) = (link_seconds.recip(), 0.0);
    for group in &mut scenario.groups {
        (group.start, group.stop) = (Span { min: 0.0, max: scenario.duration / 10.0 }, None);
    }
    Request { point, runs: 1, seed: 1 }
}

fn fingerprint(name: &str, origin: &Origin, options: &Options) -> Result<Fingerprint> {
    let table = table::all()?.into_iter().find(|table| table.name == name);
    let mut table = table.with_context(|| format!("there is no table {name}"))?;
    table.prepare(Depth::Default, origin.engine, origin.tcp.stack)?;
    let points = table.points()?;
    // From the last one, where the sweeps have the schemes and not their baselines.
    let sample = points.iter().rev().step_by(points.len().div_ceil(SAMPLED_POINTS) | 1);
    let options = Options { engine: Some(origin.engine), ..options.clone() };
    let outcome = jobs::execute(sample.map(shortened).collect(), &options)?;
    outcome.check()?;
    let groups =
        outcome.summaries.iter().flatten().flat_map(|summary| &summary.measurements[0].groups);
    let counts: Vec<_> = groups
        .flat_map(|group| &group.users)
        .map(|user| (user.delivered_bytes, user.dropped_packets))
        .collect();
    let scenarios: Vec<_> = points.iter().map(|point| &point.scenario).collect();
    // A digest of a library depends on the compiler and the folder, which change no result.
    let parts = outcome.engine_version.split(['(', ')']).step_by(2);
    Ok(Fingerprint {
        engine_version: parts.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" "),
        digest: digest::of(json!([scenarios, counts]).to_string())[..16].to_owned(),
    })
}

fn add(file: &Path, arguments: &RecordArguments) -> Result<()> {
    let mut record =
        if arguments.record.exists() { read(&arguments.record)? } else { Record::default() };
    let mut new = read(file)?;
    for (name, origin) in &mut new.settings {
        ensure!(
            origin.build == BUILD,
            "{name} is from build {}, but this is {BUILD}: run it again",
            origin.build
        );
        origin.fingerprint = Some(fingerprint(name, origin, &arguments.options)?);
    }
    record.merge(new)?;
    write_atomically(&arguments.record, format!("{:#}\n", json!(record)).as_bytes())
}

/// Prints a line for each table that starts with `fresh`, `STALE` or `skipped`.
fn check(arguments: &RecordArguments) -> Result<()> {
    let mut stale = Vec::new();
    for (name, origin) in read(&arguments.record)?.settings {
        let kept =
            origin.fingerprint.as_ref().with_context(|| format!("{name} has no fingerprint"))?;
        let lacks_nsc = origin.tcp.stack == Stack::Nsc && std::env::var_os("NSC_LIBRARY").is_none();
        let now = if lacks_nsc || origin.engine.network().version().is_err() {
            None
        } else {
            Some(fingerprint(&name, &origin, &arguments.options)?)
        };
        print(&match now.filter(|now| now.engine_version == kept.engine_version) {
            None => format!("skipped {name}, which needs {}", kept.engine_version),
            Some(now) if now == *kept => format!("fresh {name}"),
            Some(_) => {
                stale.push(name.clone());
                format!("STALE {name}")
            }
        })?;
    }
    ensure!(stale.is_empty(), "run {} again, and `fairaqm record` the result", stale.join(", "));
    Ok(())
}

pub fn run(arguments: &RecordArguments) -> Result<()> {
    arguments.add.as_ref().map_or_else(|| check(arguments), |file| add(file, arguments))
}
