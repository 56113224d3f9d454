//! What a simulator, which carries the packets, has to do.

use std::path::{Path, PathBuf};

use anyhow::Result;
use fairaqm_scenario::Scenario;

use super::feature::Feature;
use super::measurement::Measurement;
use super::plan::Plan;
use super::stack::OutsideHosts;

pub trait Network: Sync {
    /// Which of the features of links it has.
    fn features(&self) -> &'static [Feature];

    /// Makes the queues and congestion controls in a user's library known to [`Network::check`].
    fn load(&self, library: &Path) -> Result<()>;

    /// Refuses, by name, the queues that it lacks.
    fn check(&self, scenario: &Scenario) -> Result<()>;

    /// Finds the simulator, and names it with checksums of its files and of those that were loaded.
    /// Fails, with advice, where it cannot run here.
    fn version(&self) -> Result<String>;

    /// A rough guess at the CPU time for a packet to cross a link.
    fn seconds_per_packet(&self, scenario: &Scenario) -> f64;

    /// How to make long runs much faster, if there is a way.
    fn advice_on_speed(&self) -> Option<&'static str> {
        None
    }

    /// Runs in this process, which can run nothing afterwards.
    fn simulate(&self, run: Run<'_>) -> Result<Measurement>;
}

pub struct Run<'a> {
    pub scenario: &'a Scenario,
    pub plan: Plan,
    pub hosts: Option<Box<dyn OutsideHosts>>,
    pub libraries: &'a [PathBuf],
    /// An empty folder. Captures and logs that are left in it are kept.
    pub scratch: &'a Path,
}
