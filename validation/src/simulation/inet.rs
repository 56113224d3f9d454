use super::{bridge::Plan, recorder::*};
use anyhow::*;
use fairaqm_scenario::Scenario;
pub fn version() -> Result<String> {
    bail!("not built yet")
}
pub fn check(_: &Scenario) -> Result<()> {
    bail!("not built yet")
}
pub fn simulate(_: &Scenario, _: &Plan, _: Recorder, _: &std::path::Path) -> Result<Measurement> {
    bail!("not built yet")
}
