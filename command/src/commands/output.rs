//! What the report of every command takes from its options and its outcome.

use anyhow::Result;
use fairaqm_engines::BUILD;
use fairaqm_report::{Destination, FORMAT, Report, points};
use serde_json::{Value, json};

use crate::cli::Options;
use crate::jobs::Outcome;

pub const COMMIT: &str = env!("FAIRAQM_COMMIT");

pub fn json_head(options: &Options, outcome: &Outcome) -> Value {
    json!({
        "format": FORMAT,
        "fairaqm": env!("CARGO_PKG_VERSION"),
        "commit": COMMIT,
        "build": BUILD,
        "engine": options.engine(),
        "engine_version": outcome.engine_version,
        "seed": outcome.seed,
        "libraries": outcome.libraries,
        "set": options.set,
    })
}

pub fn of_points<'a>(
    name: String,
    title: Option<&str>,
    outcome: &'a Outcome,
    options: &Options,
) -> Result<Report<'a>> {
    outcome.check()?;
    let summaries = outcome.summaries.iter().flatten().collect();
    points::report(name, title, summaries, json_head(options, outcome))
}

impl Options {
    /// What the command line changed.
    pub fn overrides(&self) -> Option<String> {
        let sets = self.set.iter().map(|text| format!("--set {text}"));
        let only = self.only.iter().map(|text| format!("--only {text}"));
        let stack = self.stack.iter().map(|stack| format!("--stack {stack}"));
        let loads = self.load.iter().map(|path| format!("--load {}", path.display()));
        let all: Vec<_> = sets.chain(only).chain(stack).chain(loads).collect();
        (!all.is_empty()).then(|| format!("Overrides: {}", all.join(" ")))
    }

    pub fn destination(&self) -> Destination<'_> {
        Destination { out: &self.out, prints_json: self.json, overrides: self.overrides() }
    }
}
