//! Keeps the user's environment variables from deciding a run.

use std::env;
use std::os::unix::process::CommandExt;
use std::process::Command;

use anyhow::{Context, Result};

/// These find programs and files, whose versions are in a run's key. `NS_LOG` only prints.
const PASSED_ON: &[&str] = &[
    "PATH",
    "LD_LIBRARY_PATH",
    "TMPDIR",
    "HOME",
    "XDG_CACHE_HOME",
    "INET_ROOT",
    "FAIRAQM_OMNETPP",
    "FAIRAQM_LINUX",
    "NSC_LIBRARY",
    "NS_LOG",
];
const NS3_DEFAULTS: [&str; 2] = ["NS_ATTRIBUTE_DEFAULT", "NS_GLOBAL_VALUE"];

/// Gives a simulation's process, and so all that it starts, no variables but those of our choice.
pub fn confine(command: &mut Command) -> &mut Command {
    command.env_clear().envs(env::vars_os().filter(|(name, _)| PASSED_ON.iter().any(|n| name == n)))
}

/// Starts this program anew where a variable sets defaults of ns-3, which reads some before `main`.
pub fn shed_ns3_defaults() -> Result<()> {
    let Some(name) = NS3_DEFAULTS.into_iter().find(|name| env::var_os(name).is_some()) else {
        return Ok(());
    };
    eprintln!("fairaqm: note: {name} is ignored, as only the scenario decides a run");
    let error =
        Command::new(env::current_exe()?).args(env::args_os().skip(1)).env_remove(name).exec();
    Err(error).with_context(|| format!("cannot start without {name}"))
}
