//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, value_parser};
use fairaqm_engines::{Engine, Library};
use fairaqm_scenario::limits;

use crate::jobs::Worker;

/// Fair queue management for network simulators
#[derive(Parser)]
#[command(version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Simulate a scenario at every point of its sweep, or a stored result again
    Run(ScenarioArguments),
    /// Rank all schemes and the simulator's stock queues on a scenario's traffic
    Compare(CompareArguments),
    /// Run queues through the scenarios of RFC 7928, and those of per-user fairness
    Evaluate(EvaluateArguments),
    /// Check the schemes against the tables of their papers
    Validate(ValidateArguments),
    /// Redraw the papers' figures and check the values that they state
    Figures(FigureArguments),
    /// List the schemes, or the parameters of one
    Schemes {
        /// A scheme such as abc, or any TypeId of ns-3, such as ns3::CobaltQueueDisc
        name: Option<String>,
        /// A shared library with ns-3 types of your own
        #[arg(long, value_name = "FILE")]
        load: Vec<PathBuf>,
        /// Print one JSON document
        #[arg(long)]
        json: bool,
    },
    /// Print the compiler flags for a library of your own that --load is to bring into ns-3
    Ns3Flags,
    #[command(flatten)]
    Worker(Worker),
}

#[derive(Args, Clone)]
pub struct ScenarioArguments {
    /// A scenario in TOML; for `run`, also the JSON of a result
    pub file: PathBuf,
    /// Add runs, up to 50, until the intervals of each group's own figure are this narrow, as in 5%
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    pub precision: Option<f64>,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Args)]
pub struct CompareArguments {
    /// One more queue, such as ns3::CobaltQueueDisc or abc,gamma=2. `--only queue=fifo,abc`
    /// replaces the usual ones
    #[arg(long)]
    pub queue: Vec<String>,
    /// The figure to rank by: a point's, such as max_min_distance, or a group's, such as web.finish_seconds
    #[arg(long, value_name = "FIGURE", default_value = "worst_harm")]
    pub rank_by: String,
    /// Try the queues at this bottleneck alone, counted from 1. The others keep the file's own
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub at: Option<u32>,
    #[command(flatten)]
    pub scenario: ScenarioArguments,
}

#[derive(Args)]
pub struct EvaluateArguments {
    /// Queues such as fifo, faba/user, abc/paper or ns3::CobaltQueueDisc,Target=10ms; none means the
    /// five schemes, fifo, codel, pie, fqcodel, fqcodel/user and drr
    pub queues: Vec<String>,
    /// One run of each scenario
    #[arg(long)]
    pub quick: bool,
    /// Write the scenario files into a folder, and simulate nothing
    #[arg(long, value_name = "DIR", conflicts_with_all = ["queues", "quick", "scenarios"])]
    pub export: Option<PathBuf>,
    /// Run the scenario files of this folder in place of the built-in ones
    #[arg(long, value_name = "DIR")]
    pub scenarios: Option<PathBuf>,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Args)]
pub struct ValidateArguments {
    /// Tables such as abc/2, or papers such as cpq; none means all
    pub tables: Vec<String>,
    /// A headline result of each paper, or the named tables, in few and short runs
    #[arg(long, conflicts_with = "full")]
    pub quick: bool,
    /// The papers' own run counts and lengths
    #[arg(long)]
    pub full: bool,
    /// Put plain RED or FIFO in the scheme's place, to see which cells hold without the scheme
    #[arg(long)]
    pub baseline: bool,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Args)]
pub struct FigureArguments {
    /// Figures such as abc/fig6, or papers such as faba; none means all
    pub figures: Vec<String>,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Args, Clone)]
pub struct Options {
    /// Where the simulations run [default: ns3]
    #[arg(long, value_enum, ignore_case = true)]
    pub engine: Option<Engine>,
    /// Whose TCP the hosts run: today's Linux, the simulator's model, or Linux 2.6 from NSC_LIBRARY
    /// [default: the file's, or linux]
    #[arg(long, value_parser = ["linux", "simulator", "nsc"], ignore_case = true)]
    pub stack: Option<String>,
    /// A shared library with queues or congestion controls of your own
    #[arg(long, value_name = "FILE")]
    pub load: Vec<PathBuf>,
    /// Override a key of the scenario, as in bottleneck.params.gamma=2
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Keep only some cases of an axis of the sweep, as in gamma=0,3
    #[arg(long, value_name = "AXIS=CASES")]
    pub only: Vec<String>,
    /// Independent runs per point [default: the file's, or 3; compare adds more where ranks are in doubt]
    #[arg(long, value_parser = value_parser!(u32).range(1..=limits::RUNS.into()))]
    pub runs: Option<u32>,
    /// The seed of all random choices [default: the file's, or 1]
    #[arg(long, value_parser = value_parser!(u32).range(1..=limits::SEED.into()))]
    pub seed: Option<u32>,
    /// Simulations at a time [default: the number of cores]
    #[arg(long, value_parser = value_parser!(u32).range(1..=4096))]
    pub jobs: Option<u32>,
    /// The folder for reports and finished runs; a rerun does only what it lacks
    #[arg(long, default_value = "fairaqm-out")]
    pub out: PathBuf,
    /// Print one JSON document on standard output
    #[arg(long)]
    pub json: bool,
    /// Capture the packets on each bottleneck, in the first run of each point
    #[arg(long)]
    pub pcap: bool,
    /// Submit the missing runs as a Slurm job array, and wait for them
    #[arg(long)]
    pub slurm: bool,
    /// The most tasks in that array; each takes its part of the runs [default: 1000]
    #[arg(long, value_name = "N", requires = "slurm", value_parser = value_parser!(u32).range(1..))]
    pub slurm_tasks: Option<u32>,
}

fn percent(text: &str) -> Result<f64, String> {
    let number = text.trim().strip_suffix('%').and_then(|number| number.trim().parse::<f64>().ok());
    let number = number.filter(|number| *number > 0.0 && *number <= 100.0);
    number.map(|number| number / 100.0).ok_or_else(|| "expected a percentage such as 5%".to_owned())
}

impl Options {
    pub fn engine(&self) -> Engine {
        self.engine.unwrap_or_default()
    }

    /// Loads those of `--load`, so that what is in them is known by name.
    pub fn libraries(&self) -> anyhow::Result<Vec<Library>> {
        self.load.iter().map(|path| Library::load(path, self.engine())).collect()
    }

    /// Takes out the cases that `--only` gives for an axis that a command adds to the file's.
    pub fn take_only(&mut self, axis: &str) -> Option<Vec<String>> {
        let cases_of = |choice: &str| {
            let (_, cases) =
                choice.split_once('=').filter(|(name, _)| fairaqm_core::same_name(name, axis))?;
            Some(cases.split(',').map(|case| case.trim().to_owned()).collect::<Vec<_>>())
        };
        let cases: Vec<_> =
            self.only.iter().filter_map(|choice| cases_of(choice)).flatten().collect();
        self.only.retain(|choice| cases_of(choice).is_none());
        Some(cases).filter(|cases| !cases.is_empty())
    }
}
