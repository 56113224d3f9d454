//! Whose TCP runs where a scenario does not say.

use std::sync::Once;

use anyhow::{Context, Error, Result, bail};
use fairaqm_engines::{Engine, find_linux};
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

/// Says why, once. A program that the user named is not passed over, and fails the command instead.
pub fn is_linux_missing() -> bool {
    static SAID: Once = Once::new();
    let tell = |why: &Error| SAID.call_once(|| eprintln!("fairaqm: note: {why:#}"));
    std::env::var_os("FAIRAQM_LINUX").is_none() && find_linux().inspect_err(tell).is_err()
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
    let asks_for_linux = open.iter().any(|scenario| !scenario.tcp.sysctl.is_empty());
    if has_tcp && !lacks_linux {
        find_linux().context("FAIRAQM_LINUX does not run; --stack simulator needs none")?;
        match refusal(Stack::Linux) {
            None => return Ok(points),
            Some(_) if asks_for_linux => return Ok(points),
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
