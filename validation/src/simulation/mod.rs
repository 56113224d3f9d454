//! One simulation: scenario -> plan -> engine -> measurement.

#[allow(unsafe_code)]
mod bridge;
mod inet;
mod linux;
mod ns3;
mod plan;
mod recorder;

use std::path::Path;

use anyhow::{Result, bail, ensure};
use fairaqm_scenario::{Scenario, Traffic};
use serde::{Deserialize, Serialize};

pub use recorder::{LinkMeasurement, Measurement};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Engine {
    /// ns-3, which is built into this command
    Ns3,
    /// Your OMNeT++ and INET, found by INET_ROOT and opp_run
    Inet,
    /// This machine's kernel TCP, through ns-3 in real time
    Linux,
}

/// All that decides the outcome of one simulation.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    pub engine: Engine,
    pub engine_version: String,
    pub build: String,
    pub seed: u32,
    pub run: u32,
    pub pcap: bool,
    pub scenario: Scenario,
}

/// A digest of the sources that can change a measurement.
pub const BUILD: &str = env!("FAIRAQM_BUILD_ID");

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ns3 => "ns3",
            Self::Inet => "inet",
            Self::Linux => "linux",
        }
    }

    /// Finds the engine. Fails, with advice, where it cannot run here.
    pub fn version(self) -> Result<String> {
        match self {
            Self::Ns3 => Ok(ns3::VERSION.to_owned()),
            Self::Inet => inet::version(),
            Self::Linux => linux::version(),
        }
    }

    /// Refuses, by name, what this engine cannot do.
    pub fn check(self, scenario: &Scenario) -> Result<()> {
        for group in &scenario.groups {
            match &group.traffic {
                Traffic::Program(_) if self != Self::Linux => {
                    bail!("users.{}.program needs --engine linux", group.name);
                }
                Traffic::Tcp(tcp) if tcp.variant == "lwip" && self != Self::Inet => {
                    bail!("users.{}.tcp.variant: lwip needs --engine inet", group.name);
                }
                _ => {}
            }
        }
        let tcp = &scenario.tcp;
        ensure!(
            self == Self::Ns3 || !(tcp.recovery.is_some() || tcp.always_ect),
            "tcp.recovery and tcp.always_ect need --engine ns3"
        );
        ensure!(
            self != Self::Linux || !tcp.old_linux_acks,
            "tcp.old_linux_acks needs --engine ns3 or inet"
        );
        match self {
            Self::Ns3 => Ok(()),
            Self::Inet => inet::check(scenario),
            Self::Linux => linux::check(scenario),
        }
    }
}

impl Job {
    /// Runs in this process, which can run nothing afterwards. Captures go to `scratch`.
    pub fn simulate(&self, scratch: &Path) -> Result<Measurement> {
        let plan = plan::expand(self, scratch);
        let recorder = recorder::Recorder::new(&self.scenario, &plan);
        match self.engine {
            Engine::Ns3 => ns3::simulate(&self.scenario, plan, recorder, None),
            Engine::Inet => inet::simulate(&self.scenario, plan, recorder, scratch),
            Engine::Linux => linux::simulate(&self.scenario, plan, recorder, scratch),
        }
    }
}

/// Has the kernel kill a child when its parent's thread ends, as by `kill -9`.
#[allow(unsafe_code)]
pub fn die_with_parent(command: &mut std::process::Command) -> &mut std::process::Command {
    use std::os::unix::process::CommandExt;
    let parent = nix::unistd::getpid();
    // SAFETY: the closure makes only async-signal-safe system calls.
    unsafe {
        command.pre_exec(move || {
            nix::sys::prctl::set_pdeathsig(nix::sys::signal::Signal::SIGKILL)?;
            // The parent may have died before the call above.
            if nix::unistd::getppid() == parent { Ok(()) } else { Err(nix::Error::ESRCH.into()) }
        })
    }
}
