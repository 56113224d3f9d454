//! One simulation: scenario -> plan -> a stack on a network -> measurement.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use fairaqm_scenario::{Group, Scenario, Step, Traffic, digest};
use fairaqm_simulation::measurement::Measurement;
use fairaqm_simulation::{network, plan};
use serde::{Deserialize, Serialize};

use crate::{Engine, capture};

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
    #[serde(default)]
    pub libraries: Vec<Library>,
}

/// A user's own queues or congestion controls.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Library {
    pub path: PathBuf,
    pub sha256: String,
}

/// A digest of the sources that can change a measurement.
pub const BUILD: &str = env!("FAIRAQM_BUILD_ID");

impl Library {
    pub fn load(path: &Path, engine: Engine) -> Result<Self> {
        let load = || {
            let path = path.canonicalize()?;
            engine.network().load(&path)?;
            anyhow::Ok(Self { sha256: digest::of(std::fs::read(&path)?), path })
        };
        load().with_context(|| format!("cannot load {}", path.display()))
    }
}

impl Job {
    /// Loads the job's libraries, and fails where this process has other code than the job names.
    pub fn load(&self) -> Result<()> {
        for library in &self.libraries {
            let found = Library::load(&library.path, self.engine)?;
            ensure!(
                found == *library,
                "{} has changed since the command began",
                found.path.display()
            );
        }
        let version = self.engine.platform(&self.scenario)?.version()?;
        ensure!(
            self.build == BUILD && self.engine_version == version,
            "the job is for build {} on {}, but this is build {BUILD} on {version}",
            self.build,
            self.engine_version
        );
        Ok(())
    }

    /// The names of the files that it captures packets in.
    pub fn captures(&self) -> impl Iterator<Item = String> {
        let links = if self.pcap { self.scenario.links().count() } else { 0 };
        (1..=links).map(|link| format!("link{link}.pcap"))
    }

    /// Runs after [`Job::load`] in this process, which can run nothing afterwards. Captures go to
    /// `scratch`.
    pub fn simulate(&self, scratch: &Path) -> Result<Measurement> {
        let (scenario, platform) = (&self.scenario, self.engine.platform(&self.scenario)?);
        let libraries: Vec<_> = self.libraries.iter().map(|library| library.path.clone()).collect();
        let mut plan = plan::expand(scenario, self.seed, self.run);
        if self.pcap {
            plan.pcap_prefix = scratch.join("link").display().to_string();
        }
        let hosts = platform.stack.prepare(scenario, &mut plan, scratch)?;
        let run = network::Run { scenario, plan, hosts, libraries: &libraries, scratch };
        let measurement = platform.network.simulate(run)?;
        for name in self.captures() {
            capture::ensure_whole(&scratch.join(&name))
                .with_context(|| format!("cannot write the capture {name}"))?;
        }
        Ok(measurement)
    }

    pub fn is_real_time(&self) -> bool {
        self.engine.platform(&self.scenario).is_ok_and(|platform| platform.stack.is_real_time())
    }

    /// A rough guess at the seconds that it takes on one core.
    pub fn cost(&self) -> f64 {
        let scenario = &self.scenario;
        if self.is_real_time() {
            return scenario.duration + 1.0;
        }
        let smallest = scenario.groups.iter().map(|group| group.packet_size).min().unwrap_or(1500);
        let bits: f64 = scenario.links().map(|link| link.spec.rate * scenario.duration).sum();
        let expected_part = if scenario.stop_when_finished { 0.2 } else { 1.0 };
        let crowding = 1.0 + scenario.users() as f64 / 2000.0;
        // A packet that the queue drops has to be simulated too.
        let offered = scenario.groups.iter().map(|group| udp_packets(group, scenario.duration));
        let packets = expected_part * (bits / (8.0 * f64::from(smallest))).max(offered.sum());
        0.05 + self.engine.network().seconds_per_packet(scenario) * crowding * packets
    }
}

fn udp_packets(group: &Group, duration: f64) -> f64 {
    let Traffic::Udp(udp) = &group.traffic else { return 0.0 };
    let rate = (group.count * udp.flows) as f64 * Step::mean_rate(&udp.steps);
    rate * (group.end(duration) - group.start.min) / (8.0 * f64::from(group.packet_size))
}
