//! Whose TCP runs where a scenario does not say.

use std::sync::Once;

use anyhow::{Result, bail};
use fairaqm_engines::Engine;
use fairaqm_scenario::{Document, Point, Scenario, Stack};

use crate::cli::Options;

fn on(stack: Stack, scenario: &Scenario) -> Scenario {
    let mut scenario = scenario.clone();
    scenario.tcp.stack = stack;
    scenario
}

fn check_hosts(engine: Engine, stack: Stack, scenario: &Scenario) -> Result<()> {
    let scenario = on(stack, scenario);
    engine.platform(&scenario)?.check_hosts(&scenario)
}

/// Says why, once.
pub fn is_linux_missing() -> bool {
    static SAID: Once = Once::new();
    let found = fairaqm_engines::find_linux();
    found.inspect_err(|why| SAID.call_once(|| eprintln!("fairaqm: note: {why:#}"))).is_err()
}

/// A document's points. Those that name no stack all get the same: Linux's, if it can run them all.
pub fn points(document: &Document, options: &Options) -> Result<Vec<Point>> {
    let (engine, mut points) = (options.engine(), document.points()?);
    let mut open = Vec::new();
    for point in points.iter_mut().filter(|_| engine != Engine::Linux) {
        if document.written(point, "tcp.stack")?.is_none() {
            open.push(&mut point.scenario);
        }
    }
    let has_tcp = open.iter().any(|scenario| scenario.has_tcp());
    let lacks_linux = has_tcp && is_linux_missing();
    let refusal =
        |stack| open.iter().find_map(|scenario| check_hosts(engine, stack, scenario).err());
    if has_tcp && !lacks_linux {
        match refusal(Stack::Linux) {
            None => return Ok(points),
            Some(why) => match refusal(Stack::Simulator) {
                None => eprintln!(
                    "fairaqm: note: this runs on the simulator's TCP and not Linux's: {why:#}"
                ),
                Some(other) if other.to_string() == why.to_string() => return Ok(points),
                Some(other) => bail!("{why:#}\nThe simulator's TCP cannot either: {other:#}"),
            },
        }
    }
    for scenario in open {
        (scenario.tcp.stack, scenario.tcp.lacks_linux) = (Stack::Simulator, lacks_linux);
    }
    Ok(points)
}
