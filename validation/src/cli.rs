//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, value_parser};
use fairaqm_scenario::limits;

use crate::simulation::Engine;

/// Fair queue management for network simulators
#[derive(Parser)]
#[command(version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Simulate a scenario, at every point of its sweep
    Run(ScenarioArguments),
    /// Rank all schemes and the simulator's stock queues on a scenario's traffic
    Compare(ScenarioArguments),
    /// Check the schemes against the tables of their papers
    Validate(ValidateArguments),
    /// Redraw the papers' figures and check the values that they state
    Figures(FigureArguments),
    /// List the schemes, or the parameters of one
    Schemes {
        name: Option<String>,
        /// Print one JSON document
        #[arg(long)]
        json: bool,
    },
    /// Write the files of a checkout that derive from its tables and results
    #[command(hide = true)]
    Generate {
        checkout: PathBuf,
        /// Only fail where one is stale
        #[arg(long)]
        check: bool,
    },
    /// Run the job on standard input in this process
    #[command(hide = true)]
    Simulate { out: PathBuf },
    /// Run one task's part of a list of jobs
    #[command(hide = true)]
    SlurmTask { out: PathBuf, list: PathBuf, task: usize, tasks: usize },
}

#[derive(Args)]
pub struct ScenarioArguments {
    /// A scenario in TOML
    pub file: PathBuf,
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

#[derive(Args)]
pub struct Options {
    /// Where the simulations run
    #[arg(long, value_enum, default_value = "ns3", ignore_case = true)]
    pub engine: Engine,
    /// Override a key of the scenario, as in bottleneck.params.gamma=2
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Keep only some cases of an axis of the sweep, as in gamma=0,3
    #[arg(long, value_name = "AXIS=CASES")]
    pub only: Vec<String>,
    /// Independent runs per point [default: the file's, or 3]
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
}
