//! One module per subcommand.

pub mod compare;
mod contest;
mod entries;
pub mod evaluate;
pub mod figures;
mod output;
mod paper_run;
mod precision;
pub mod rerun;
pub mod run;
pub mod schemes;
pub mod stack;
pub mod validate;

use anyhow::{Result, ensure};
use fairaqm_core::did_you_mean;
use fairaqm_scenario::{Assignment, Document, Point};

use crate::cli::{Options, ScenarioArguments};
use crate::jobs::Request;

const DEFAULT_RUNS: u32 = 3;

/// Applies `--only`, `--set`, `--stack`, `--runs` and `--seed`.
fn apply_options(document: &mut Document, options: &Options) -> Result<()> {
    options.only.iter().try_for_each(|choice| document.restrict(choice))?;
    for text in &options.set {
        document.assign(&Assignment::parse(text)?)?;
    }
    if let Some(stack) = &options.stack {
        document.assign(&Assignment::parse_from(&format!("tcp.stack={stack}"), "--stack")?)?;
    }
    document.runs = options.runs.or(document.runs);
    document.seed = options.seed.or(document.seed);
    Ok(())
}

fn request(document: &Document, point: Point) -> Request {
    Request { point, runs: document.runs.unwrap_or(DEFAULT_RUNS), seed: document.seed.unwrap_or(1) }
}

/// Keeps the items that the user named; all, where none is named.
fn select<T>(
    items: &mut Vec<T>,
    name_of: fn(&T) -> &str,
    is_meant: fn(&str, &str) -> bool,
    wanted: &[String],
) -> Result<()> {
    for word in wanted {
        let is_known = items.iter().any(|item| is_meant(name_of(item), word));
        ensure!(is_known, "`{word}` is unknown; {}", did_you_mean(word, items.iter().map(name_of)));
    }
    items.retain(|item| {
        wanted.is_empty() || wanted.iter().any(|word| is_meant(name_of(item), word))
    });
    Ok(())
}

impl ScenarioArguments {
    fn scenario_name(&self) -> String {
        self.file.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }
}
