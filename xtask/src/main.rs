mod generate;
mod record;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser};
use fairaqm::cli::Options;
use fairaqm::jobs::Worker;
use serde_json::Value;

/// What only the maintainers of fairaqm run
#[derive(Parser)]
enum Task {
    /// Write the files of a checkout that derive from its tables and results
    Generate {
        checkout: PathBuf,
        /// Only fail where one is stale
        #[arg(long)]
        check: bool,
    },
    /// Add a result to a record
    Record(RecordArguments),
    /// Tell which records of a checkout are stale, or measure those again
    Records(RecordsArguments),
    #[command(flatten)]
    Worker(Worker),
}

#[derive(Args)]
pub struct RecordArguments {
    pub record: PathBuf,
    /// The JSON that `validate`, `figures`, `run` or `evaluate` wrote with these sources
    #[arg(long)]
    pub add: PathBuf,
    /// The scenario file, where the record is a result of `run`
    #[arg(long, value_name = "FILE")]
    pub scenario: Option<PathBuf>,
    /// The record is that of `evaluate`
    #[arg(long, conflicts_with = "scenario")]
    pub evaluation: bool,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Args)]
pub struct RecordsArguments {
    pub checkout: PathBuf,
    /// Measure what is stale again
    #[arg(long)]
    pub redo: bool,
    /// The command that measures, such as one on an optimized ns-3 [default: the one beside this program]
    #[arg(long, value_name = "FILE", requires = "redo")]
    pub measure_with: Option<PathBuf>,
    #[command(flatten)]
    pub options: Options,
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn main() -> ExitCode {
    fairaqm::start(|| {
        let outcome = match Task::parse() {
            Task::Generate { checkout, check } => generate::run(&checkout, check),
            Task::Record(arguments) => record::run(&arguments),
            Task::Records(arguments) => record::run_all(&arguments),
            Task::Worker(worker) => return worker.run(),
        };
        outcome.map(|()| ExitCode::SUCCESS)
    })
}
