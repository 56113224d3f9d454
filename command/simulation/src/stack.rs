//! The TCP that the hosts run. A simulator's own is beside its network.

use std::path::Path;

use anyhow::Result;
use fairaqm_core::Nanos;
use fairaqm_scenario::Scenario;

use super::feature::Feature;
use super::plan::Plan;
use super::recorder::Recorder;

pub trait Stack: Sync {
    /// Which of the features of hosts it has.
    fn features(&self) -> &'static [Feature];

    /// Fails where it has no congestion control of this name.
    fn check_variant(&self, name: &str) -> Result<()>;

    /// Refuses, by name, the values that it cannot honour.
    fn check(&self, scenario: &Scenario) -> Result<()>;

    /// Finds a stack that is no part of the simulator. Fails, with advice, where it cannot run here.
    fn version(&self) -> Result<Option<String>> {
        Ok(None)
    }

    /// Whether it runs against the wall clock, and so one run at a time.
    fn is_real_time(&self) -> bool {
        false
    }

    /// Puts the plan into its own terms, and starts the hosts that live outside the simulator.
    fn prepare(
        &self,
        scenario: &Scenario,
        plan: &mut Plan,
        scratch: &Path,
    ) -> Result<Option<Box<dyn OutsideHosts>>>;
}

/// Real hosts, which make the traffic themselves while the network keeps pace with the clock.
pub trait OutsideHosts {
    /// Notes the lag and passes on what the hosts saw. Returns whether the run can still count.
    fn tick(&mut self, now: Nanos, lag: Nanos, recorder: &mut Recorder<'_>) -> bool;

    /// The 99th percentile of the lag, in seconds, unless the run is invalid.
    fn finish(self: Box<Self>) -> Result<f64>;
}
