//! `xtask record` and `records`: keep what another command measured, and redo what is stale.

mod evaluation;
mod fingerprint;
mod redo;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use fairaqm::cli::Options;
use fairaqm::jobs::write_atomically;
use fairaqm::papers::figure;
use fairaqm::papers::record::{Fingerprint, Origin, Record, read};
use fairaqm::papers::table::{self, Depth, PaperTable};
use fairaqm_engines::{BUILD, Engine};
use fairaqm_report::print;
use fairaqm_scenario::{Contender, Document, Point};
use itertools::Itertools;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::{RecordArguments, RecordsArguments, list};
pub use evaluation::{Cell, Evaluation};
use fingerprint::Subject;
use redo::Measurer;

/// So many of a table's points are simulated for its fingerprint.
const SAMPLED_POINTS: usize = 4;

/// The records of plain runs, by the name of their file, and the scenario of each.
const SCENARIOS: [(&str, &str); 4] = [
    ("agreement-ns3", "validation/agreement.toml"),
    ("agreement-inet", "validation/agreement.toml"),
    ("abc-over-pie", "examples/abc-over-pie.toml"),
    ("linux-bbr-and-cubic", "validation/bbr-and-cubic.toml"),
];

/// What a record is of.
enum Kind {
    Papers,
    Scenario(PathBuf),
    Evaluation,
}

/// A part of a record that can be redone alone.
struct Entry {
    name: String,
    kept: Option<Fingerprint>,
    subject: Subject,
}

fn find_table(name: &str) -> Result<PaperTable> {
    let table = table::all()?.into_iter().find(|table| table.name == name);
    table.with_context(|| format!("there is no table {name}"))
}

fn write(path: &Path, record: &Value) -> Result<()> {
    write_atomically(path, format!("{record:#}\n").as_bytes())
}

fn of_paper(name: &str, origin: &Origin, record: &Record) -> Result<Subject> {
    let engine = origin.engine;
    if record.figures.is_empty() {
        let mut table = find_table(name)?;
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
fn plain_points(
    kind: &Kind,
    result: &Value,
    options: &Options,
) -> Result<Option<(String, Vec<Point>)>> {
    let engine = Engine::deserialize(&result["engine"]).ok();
    let options = &Options { engine, ..options.clone() };
    Ok(match kind {
        Kind::Scenario(file) => {
            let points = fairaqm::commands::stack::points(&Document::load(file)?, options)?;
            Some((file.display().to_string(), points))
        }
        Kind::Evaluation => {
            Some(("the evaluation".to_owned(), fairaqm::commands::evaluate::usual_points(options)?))
        }
        Kind::Papers => None,
    })
}

/// The sample has the last point of each queue.
fn of_points(points: Vec<Point>, result: &Value) -> Result<Subject> {
    let queue = |point: &&Point| Contender::of(&point.scenario.bottlenecks[0]).label;
    let sample = points.iter().rev().unique_by(queue).cloned().collect();
    // The kernel's runs do not repeat, so ns-3's TCP stands in for it.
    let is_inet = Engine::deserialize(&result["engine"]).context("engine")? == Engine::Inet;
    Ok(Subject { engine: if is_inet { Engine::Inet } else { Engine::Ns3 }, points, sample })
}

fn ensure_own_build(name: &str, build: &str) -> Result<()> {
    ensure!(build == BUILD, "{name} is from build {build}, but this is {BUILD}: run it again");
    Ok(())
}

fn add_papers(file: &Path, kept: &Path, options: &Options) -> Result<()> {
    let mut record: Record = if kept.exists() { read(kept)? } else { Record::default() };
    let mut new: Record = read(file)?;
    let mut fingerprints = Vec::new();
    for (name, origin) in &new.settings {
        ensure_own_build(name, &origin.build)?;
        fingerprints.push(of_paper(name, origin, &new)?.fingerprint(options)?);
    }
    for (origin, fingerprint) in new.settings.values_mut().zip(fingerprints) {
        origin.fingerprint = Some(fingerprint);
    }
    record.merge(new)?;
    write(kept, &json!(record))
}

/// Takes the result in `file` into the record `kept`.
fn add(file: &Path, kept: &Path, kind: &Kind, options: &Options) -> Result<()> {
    let (name, mut result) = (file.display().to_string(), read::<Value>(file)?);
    let Some((title, points)) = plain_points(kind, &result, options)? else {
        return add_papers(file, kept, options);
    };
    ensure_own_build(&name, result["build"].as_str().unwrap_or("unknown"))?;
    let subject = of_points(points, &result)?;
    let ran = list(&result["points"]).iter().map(|point| &point["scenario"]);
    // Through text, as the stored numbers went.
    let written: Vec<_> = subject.points.iter().map(|point| &point.scenario).collect();
    let written: Vec<Value> = serde_json::from_str(&json!(written).to_string())?;
    ensure!(ran.eq(&written), "{name} is not a run of {title} as it stands");
    if let Kind::Evaluation = kind {
        result = json!(Evaluation::of(&result)?);
    }
    result["fingerprint"] = json!(subject.fingerprint(options)?);
    write(kept, &result)
}

fn entries(file: &Path, kind: &Kind, options: &Options) -> Result<Vec<Entry>> {
    let result: Value = read(file)?;
    if let Some((name, points)) = plain_points(kind, &result, options)? {
        let kept = Option::deserialize(&result["fingerprint"])?;
        return Ok(vec![Entry { name, kept, subject: of_points(points, &result)? }]);
    }
    let record: Record = read(file)?;
    let entry = |(name, origin): (&String, &Origin)| {
        let subject = of_paper(name, origin, &record)?;
        Ok(Entry { name: name.clone(), kept: origin.fingerprint.clone(), subject })
    };
    record.settings.iter().map(entry).collect()
}

impl Entry {
    /// Prints a line that starts with `fresh`, `STALE` or `skipped`, and ends with today's digest.
    fn is_stale(&self, file: &Path, options: &Options) -> Result<bool> {
        let name = format!("{} in {}", self.name, file.file_name().unwrap_or_default().display());
        let kept = self.kept.as_ref().with_context(|| format!("{name} has no fingerprint"))?;
        // A version is as in "Linux 6.12.1 with ns-3.44". Another TCP makes a record stale.
        let simulator = |version: &str| version.rsplit(" with ").next().map(str::to_owned);
        let here = self.subject.engine_version();
        if here.as_deref().and_then(simulator) != simulator(&kept.engine_version) {
            print(&format!("skipped {name}, which needs {}", kept.engine_version))?;
            return Ok(false);
        }
        let now = self.subject.fingerprint(options)?;
        print(&format!("{} {name}: {}", if now == *kept { "fresh" } else { "STALE" }, now.digest))?;
        Ok(now != *kept)
    }
}

pub fn run(arguments: &RecordArguments) -> Result<()> {
    let RecordArguments { record, options, .. } = arguments;
    let kind = match &arguments.scenario {
        Some(file) => Kind::Scenario(file.clone()),
        None if arguments.evaluation => Kind::Evaluation,
        None => Kind::Papers,
    };
    add(&arguments.add, record, &kind, options)
}

/// Tells which entries of a checkout's records are stale, and with `--redo` measures them again.
pub fn run_all(arguments: &RecordsArguments) -> Result<()> {
    let RecordsArguments { checkout, options, .. } = arguments;
    let program = arguments
        .measure_with
        .clone()
        .unwrap_or(std::env::current_exe()?.with_file_name("fairaqm"));
    let measurer = Measurer { program, options };
    let mut files = vec![checkout.join("validation/results.json")];
    for entry in std::fs::read_dir(checkout.join("validation/records"))? {
        files.push(entry?.path());
    }
    files.retain(|file| file.is_file());
    files.sort();
    let mut stale = 0;
    for file in files {
        let stem = file.file_stem().unwrap_or_default();
        let kind = match SCENARIOS.iter().find(|(name, _)| stem == *name) {
            Some((_, scenario)) => Kind::Scenario(checkout.join(scenario)),
            None if stem == "evaluation" => Kind::Evaluation,
            None => Kind::Papers,
        };
        for entry in entries(&file, &kind, options)? {
            match entry.is_stale(&file, options)? {
                true if arguments.redo => {
                    add(&measurer.measure(&file, &kind, &entry)?, &file, &kind, options)?;
                }
                is_stale => stale += usize::from(is_stale),
            }
        }
    }
    match stale {
        0 => Ok(()),
        _ => print(&format!("{stale} entries are stale. `make records` measures them again.")),
    }
}
