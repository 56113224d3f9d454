//! `fairaqm record`: keeps what another command measured, and tells when it is stale.

mod evaluation;
mod fingerprint;

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use fairaqm_scenario::{Contender, Document, Point};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::cli::{Options, RecordArguments};
use crate::jobs::write_atomically;
use crate::papers::figure;
use crate::papers::record::{Fingerprint, Origin, Record, read};
use crate::papers::table::{self, Depth};
use crate::report::print;
use crate::simulation::{BUILD, Engine};
pub use evaluation::{Cell, Evaluation};
use fingerprint::Subject;

/// So many of a table's points are simulated for its fingerprint.
const SAMPLED_POINTS: usize = 4;

fn write(path: &Path, record: &Value) -> Result<()> {
    write_atomically(path, format!("{record:#}\n").as_bytes())
}

fn of_paper(name: &str, origin: &Origin, record: &Record) -> Result<Subject> {
    let engine = origin.engine;
    if record.figures.is_empty() {
        let table = table::all()?.into_iter().find(|table| table.name == name);
        let mut table = table.with_context(|| format!("there is no table {name}"))?;
        table.prepare(Depth::Default, engine, origin.tcp.stack)?;
        let points = if origin.is_baseline { table.baseline_points()? } else { table.points()? };
        // From the last one, where the sweeps have the schemes and not their baselines.
        let sample = points.iter().rev().step_by(points.len().div_ceil(SAMPLED_POINTS) | 1);
        return Ok(Subject { engine, sample: sample.cloned().collect(), points });
    }
    let figure = figure::all()?.into_iter().find(|figure| figure.name == name);
    let mut figure = figure.with_context(|| format!("there is no figure {name}"))?;
    figure.stacks.apply(&mut figure.document, engine, origin.tcp.stack)?;
    Ok(Subject { engine, points: figure.points()?, sample: figure.checked_points()? })
}

/// The name and the points of a record that is not of the papers.
fn plain_points(arguments: &RecordArguments) -> Result<Option<(String, Vec<Point>)>> {
    Ok(match &arguments.scenario {
        Some(file) => Some((file.display().to_string(), Document::load(file)?.points()?)),
        None if arguments.evaluation => {
            Some(("the evaluation".to_owned(), super::evaluate::usual_points(&arguments.options)?))
        }
        None => None,
    })
}

/// The sample has the last point of each queue.
fn of_points(points: Vec<Point>, result: &Value) -> Result<Subject> {
    let mut queues = BTreeSet::new();
    let is_new =
        |point: &&Point| queues.insert(Contender::of(&point.scenario.bottlenecks[0]).label);
    let sample = points.iter().rev().filter(is_new).cloned().collect();
    // The kernel's runs do not repeat, so ns-3's TCP stands in for it.
    let is_inet = Engine::deserialize(&result["engine"]).context("engine")? == Engine::Inet;
    Ok(Subject { engine: if is_inet { Engine::Inet } else { Engine::Ns3 }, points, sample })
}

fn ensure_own_build(name: &str, build: &str) -> Result<()> {
    ensure!(build == BUILD, "{name} is from build {build}, but this is {BUILD}: run it again");
    Ok(())
}

fn add_papers(file: &Path, arguments: &RecordArguments) -> Result<()> {
    let mut record: Record =
        if arguments.record.exists() { read(&arguments.record)? } else { Record::default() };
    let mut new: Record = read(file)?;
    let mut fingerprints = Vec::new();
    for (name, origin) in &new.settings {
        ensure_own_build(name, &origin.build)?;
        fingerprints.push(of_paper(name, origin, &new)?.fingerprint(&arguments.options)?);
    }
    for (origin, fingerprint) in new.settings.values_mut().zip(fingerprints) {
        origin.fingerprint = Some(fingerprint);
    }
    record.merge(new)?;
    write(&arguments.record, &json!(record))
}

fn add_result(
    file: &Path,
    (title, points): (String, Vec<Point>),
    arguments: &RecordArguments,
) -> Result<()> {
    let (name, mut result) = (file.display().to_string(), read::<Value>(file)?);
    ensure_own_build(&name, result["build"].as_str().unwrap_or("unknown"))?;
    let subject = of_points(points, &result)?;
    let ran = result["points"].as_array().into_iter().flatten().map(|point| &point["scenario"]);
    // Through text, as the stored numbers went.
    let written: Vec<_> = subject.points.iter().map(|point| &point.scenario).collect();
    let written: Vec<Value> = serde_json::from_str(&json!(written).to_string())?;
    ensure!(ran.eq(&written), "{name} is not a run of {title} as it stands");
    if arguments.evaluation {
        result = json!(Evaluation::of(&result)?);
    }
    result["fingerprint"] = json!(subject.fingerprint(&arguments.options)?);
    write(&arguments.record, &result)
}

/// Prints a line that starts with `fresh`, `STALE` or `skipped`.
fn is_stale(
    name: &str,
    kept: Option<Fingerprint>,
    subject: &Subject,
    options: &Options,
) -> Result<bool> {
    let kept = kept.with_context(|| format!("{name} has no fingerprint"))?;
    if subject.engine_version().as_ref() != Some(&kept.engine_version) {
        print(&format!("skipped {name}, which needs {}", kept.engine_version))?;
        return Ok(false);
    }
    let is_stale = subject.fingerprint(options)? != kept;
    print(&format!("{} {name}", if is_stale { "STALE" } else { "fresh" }))?;
    Ok(is_stale)
}

fn check(arguments: &RecordArguments) -> Result<()> {
    let mut entries = Vec::new();
    if let Some((title, points)) = plain_points(arguments)? {
        let result: Value = read(&arguments.record)?;
        let kept = Option::deserialize(&result["fingerprint"])?;
        entries.push((title, kept, of_points(points, &result)?));
    } else {
        let record: Record = read(&arguments.record)?;
        for (name, origin) in &record.settings {
            entries.push((
                name.clone(),
                origin.fingerprint.clone(),
                of_paper(name, origin, &record)?,
            ));
        }
    }
    let mut stale = Vec::new();
    for (name, kept, subject) in entries {
        if is_stale(&name, kept, &subject, &arguments.options)? {
            stale.push(name);
        }
    }
    ensure!(stale.is_empty(), "run {} again, and `fairaqm record` the result", stale.join(", "));
    Ok(())
}

pub fn run(arguments: &RecordArguments) -> Result<()> {
    let Some(file) = &arguments.add else { return check(arguments) };
    match plain_points(arguments)? {
        Some(points) => add_result(file, points, arguments),
        None => add_papers(file, arguments),
    }
}
