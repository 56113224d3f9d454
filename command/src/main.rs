//! The `fairaqm` command: scenario -> jobs -> engine -> measurements -> report.

mod cli;
mod commands;
mod distribution;
mod jobs;
mod papers;
mod process;
mod report;
mod simulation;
mod statistics;
mod summary;

use std::process::ExitCode;

use clap::Parser;
use cli::Command;

/// Replaces `malloc` for ns-3 too, which allocates some dozen times per packet and hop.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    run().unwrap_or_else(|error| {
        eprintln!("fairaqm: error: {error:#}");
        ExitCode::FAILURE
    })
}

fn run() -> anyhow::Result<ExitCode> {
    simulation::environment::shed_ns3_defaults()?;
    let outcome = match cli::Cli::parse().command {
        Command::Run(arguments) if commands::rerun::is_result(&arguments.file) => {
            commands::rerun::run(&arguments)
        }
        Command::Run(arguments) => commands::run::run(&arguments),
        Command::Compare(arguments) => commands::compare::run(&arguments),
        Command::Evaluate(arguments) => commands::evaluate::run(&arguments),
        Command::Ns3Flags => commands::ns3_flags::run(),
        Command::Validate(arguments) => commands::validate::run(&arguments),
        Command::Figures(arguments) => commands::figures::run(&arguments),
        Command::Schemes { name, load, json } => {
            commands::schemes::run(name.as_deref(), &load, json)
        }
        Command::Generate { checkout, check } => commands::generate::run(&checkout, check),
        Command::Record(arguments) => commands::record::run(&arguments),
        Command::Records(arguments) => commands::record::run_all(&arguments),
        Command::Simulate { out } => return Ok(jobs::local::simulate_from_stdin(&out)),
        Command::SlurmTask { out, list, task, tasks } => {
            jobs::slurm::run_task(&out, &list, task, tasks)
        }
    };
    outcome.map(|()| ExitCode::SUCCESS)
}
