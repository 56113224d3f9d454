//! The `fairaqm` command: scenario -> jobs -> engine -> measurements -> report.

pub mod cli;
pub mod commands;
pub mod jobs;
pub mod papers;

use std::process::ExitCode;

/// Replaces `malloc` for ns-3 too, which allocates some dozen times per packet and hop.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The `main` of a program that simulates.
pub fn start(run: fn() -> anyhow::Result<ExitCode>) -> ExitCode {
    fairaqm_engines::environment::shed_ns3_defaults().and_then(|()| run()).unwrap_or_else(|error| {
        eprintln!("fairaqm: error: {error:#}");
        ExitCode::FAILURE
    })
}
