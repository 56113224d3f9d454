//! Measuring a record's entry again, with the options that it was made with.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use fairaqm::cli::Options;
use fairaqm::papers::record::{Origin, Record, read};
use fairaqm::papers::table::Depth;
use serde_json::{Value, json};

use super::{Entry, Kind, find_table, write};

/// Runs a `fairaqm` command, which may be built on a faster ns-3 than the one of the fingerprints.
pub struct Measurer<'a> {
    pub program: PathBuf,
    pub options: &'a Options,
}

/// An option with the name that serde gives its value.
fn option(name: &str, value: Value) -> String {
    format!("--{name}={}", value.as_str().map_or(value.to_string(), str::to_owned))
}

fn options_of(origin: &Origin) -> Vec<String> {
    let mut words = vec![
        option("engine", json!(origin.engine)),
        option("stack", json!(origin.tcp.stack)),
        option("seed", json!(origin.seed)),
    ];
    words.extend(origin.is_baseline.then(|| "--baseline".to_owned()));
    words
}

impl Measurer<'_> {
    /// The JSON of a command. A cell that has left its tolerance fails `validate`, and is recorded.
    fn json(&self, words: &[String]) -> Result<Value> {
        eprintln!("fairaqm {}", words.join(" "));
        let mut command = Command::new(&self.program);
        command.args(words).args(["--json", "--out"]).arg(&self.options.out);
        command.args(self.options.jobs.map(|jobs| format!("--jobs={jobs}")));
        command.args(self.options.slurm.then_some("--slurm"));
        let output = command.stderr(std::process::Stdio::inherit()).output()?;
        serde_json::from_slice(&output.stdout).with_context(|| format!("`{}` failed", words[0]))
    }

    fn table(&self, name: &str, origin: &Origin, record: &Record) -> Result<Record> {
        let mut table = find_table(name)?;
        table.prepare(Depth::Default, origin.engine, origin.tcp.stack)?;
        let points = table.points()?;
        let kept: Vec<_> = record.cells.iter().filter(|cell| cell.table == name).collect();
        let runs = kept.iter().map(|cell| cell.runs).max().context("it has no cells")?;
        let mut words = vec!["validate".to_owned(), name.to_owned(), option("runs", runs.into())];
        words.extend(options_of(origin));
        words.extend((origin.duration > points[0].scenario.duration).then(|| "--full".to_owned()));
        let mut choices = Vec::new();
        for point in &points {
            let cells = table.cells(&[(point.clone(), None)])?;
            if cells.iter().any(|cell| kept.iter().any(|other| other.is_same(cell))) {
                let labels = point.labels.iter();
                choices.push(labels.map(|(axis, case)| format!("--only={axis}={case}")).collect());
            }
        }
        if choices.len() == points.len() {
            choices = vec![Vec::new()];
        }
        let mut whole = Record::default();
        for choice in choices {
            let part: Record =
                serde_json::from_value(self.json(&[words.clone(), choice].concat())?)?;
            ensure!(part.cells.iter().all(|cell| cell.runs > 0), "a run of {name} failed");
            whole.cells.extend(part.cells);
            whole.format = part.format;
            if whole.settings.is_empty() {
                whole.settings = part.settings;
            }
        }
        Ok(whole)
    }

    /// Writes a new result for an entry of the record in `file`, and tells where.
    pub fn measure(&self, file: &Path, kind: &Kind, entry: &Entry) -> Result<PathBuf> {
        let plain = |mut words: Vec<String>| {
            let kept: Value = read(file)?;
            words.extend(["engine", "seed"].map(|key| option(key, kept[key].clone())));
            self.json(&words)
        };
        let result = match kind {
            Kind::Scenario(scenario) => {
                plain(vec!["run".to_owned(), scenario.display().to_string()])?
            }
            Kind::Evaluation => plain(vec!["evaluate".to_owned()])?,
            Kind::Papers => {
                let record: Record = read(file)?;
                let (name, origin) = (&entry.name, &record.settings[&entry.name]);
                if record.figures.is_empty() {
                    json!(self.table(name, origin, &record)?)
                } else {
                    self.json(
                        &[vec!["figures".to_owned(), name.clone()], options_of(origin)].concat(),
                    )?
                }
            }
        };
        let path = self.options.out.join("new-record.json");
        write(&path, &result)?;
        Ok(path)
    }
}
