use std::process::ExitCode;

use clap::Parser;
use fairaqm::cli::{Cli, Command};
use fairaqm::commands;

fn main() -> ExitCode {
    fairaqm::start(run)
}

fn run() -> anyhow::Result<ExitCode> {
    let outcome = match Cli::parse().command {
        Command::Run(arguments) if commands::rerun::is_result(&arguments.file) => {
            commands::rerun::run(&arguments)
        }
        Command::Run(arguments) => commands::run::run(&arguments),
        Command::Compare(arguments) => commands::compare::run(&arguments),
        Command::Evaluate(arguments) => commands::evaluate::run(&arguments),
        Command::Ns3Flags => fairaqm_report::print(&fairaqm_engines::plugin_flags()),
        Command::Validate(arguments) => commands::validate::run(&arguments),
        Command::Figures(arguments) => commands::figures::run(&arguments),
        Command::Schemes { name, load, json } => {
            commands::schemes::run(name.as_deref(), &load, json)
        }
        Command::Worker(worker) => return worker.run(),
    };
    outcome.map(|()| ExitCode::SUCCESS)
}
