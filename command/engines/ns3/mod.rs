//! ns-3, which is built into this command.

#[allow(unsafe_code)]
mod bridge;
mod catalog;
mod discs;
mod flags;
mod libraries;
mod observer;
mod pace;
mod tcp;

use std::path::Path;

use anyhow::{Context, Result, bail};
use fairaqm_scenario::queues::Scheme;
use fairaqm_scenario::{Scenario, Setting, Stack, limits};
use fairaqm_simulation::feature::Feature;
use fairaqm_simulation::measurement::Measurement;
use fairaqm_simulation::network::{Network, Run};
use fairaqm_simulation::recorder::Recorder;

use bridge::{Disc, Ns3Setup};
pub use catalog::Type;
pub use flags::plugin_flags;
use observer::Observer;
use pace::Pace;
pub use tcp::Ns3Tcp;

/// From a window of so many segments on, an assertion of ns-3's TCP takes most of the time.
const COSTLY_WINDOW: f64 = 300.0;

pub struct Ns3;

fn discs(scenario: &Scenario, salt: u32) -> Result<Vec<Disc>> {
    let disc = |(number, link): (usize, fairaqm_scenario::Link<'_>)| {
        discs::disc(scenario, number, salt).with_context(|| format!("bottleneck {}", link.name()))
    };
    scenario.links().enumerate().map(disc).collect()
}

/// The mean window of the TCP flows that ns-3 checks at each segment, where it asserts.
fn checked_window(scenario: &Scenario) -> f64 {
    let flows =
        |group: &fairaqm_scenario::Group| group.tcp().map_or(0, |tcp| group.count * tcp.flows);
    let flows: usize = scenario.groups.iter().map(flows).sum();
    let is_checked = env!("FAIRAQM_NS3_ASSERTS") == "1" && scenario.tcp.stack == Stack::Simulator;
    let in_flight = |link: &fairaqm_scenario::Bottleneck| link.rate * 2.0 * link.delay / 12_000.0;
    if is_checked && flows > 0 {
        scenario.bottlenecks.iter().map(in_flight).sum::<f64>() / flows as f64
    } else {
        0.0
    }
}

/// A library for another ns-3 may load, and then read this one's objects by the wrong layout.
fn ensure_same_ns3(library: &[u8]) -> Result<()> {
    const OWN: &str = env!("FAIRAQM_NS3_CORE");
    let texts = library.split(|byte| *byte == 0).filter_map(|text| str::from_utf8(text).ok());
    let mut cores = texts.filter(|text| text.starts_with("libns3") && text.contains("-core"));
    if let Some(other) = cores.find(|core| !core.starts_with(OWN)) {
        bail!(
            "it was built for {other}, and this command has {OWN}: build it again with the flags \
             of `fairaqm ns3-flags`"
        );
    }
    Ok(())
}

impl Network for Ns3 {
    fn features(&self) -> &'static [Feature] {
        &[Feature::RateSteps, Feature::Trace, Feature::RandomLoss, Feature::UnlikeSegments]
    }

    fn load(&self, library: &Path) -> Result<()> {
        ensure_same_ns3(&std::fs::read(library)?)?;
        let path = library.to_str().context("its path is not UTF-8")?;
        libraries::noting(|| Ok(bridge::load_library(path)?))
    }

    fn check(&self, scenario: &Scenario) -> Result<()> {
        discs(scenario, 0).map(drop)
    }

    fn version(&self) -> Result<String> {
        Ok(format!("ns-{} (libraries {})", env!("FAIRAQM_NS3_VERSION"), libraries::checksum()?))
    }

    fn seconds_per_packet(&self, scenario: &Scenario) -> f64 {
        3e-5 * (1.0 + checked_window(scenario) / COSTLY_WINDOW)
    }

    fn advice_on_speed(&self) -> Option<&'static str> {
        (env!("FAIRAQM_NS3_ASSERTS") == "1").then_some(
            "this ns-3 has assertions on, which makes it twice as slow, and several times with large \
             TCP windows. `make fast` builds fairaqm against an optimized ns-3; see docs/ns3.md",
        )
    }

    fn simulate(&self, Run { scenario, plan, hosts, .. }: Run<'_>) -> Result<Measurement> {
        let (edge_meter_type, edge_meter) = discs::edge_meter(scenario).unwrap_or_default();
        let salt = plan.seed.wrapping_mul(limits::RUNS).wrapping_add(plan.run);
        let setup = Ns3Setup { discs: discs(scenario, salt)?, edge_meter_type, edge_meter };
        let links = scenario.links().zip(&plan.links);
        let paces =
            links.map(|(link, planned)| Pace::new(link.spec, planned, plan.horizon)).collect();
        let mut observer = Observer { recorder: Recorder::new(scenario, &plan), hosts, paces };
        let end = bridge::simulate(&plan, &setup, &mut observer);
        let lag_seconds = observer.hosts.map(|hosts| hosts.finish()).transpose()?;
        let mut measurement = Measurement { lag_seconds, ..observer.recorder.finish(end) };
        for ((link, disc), measured) in
            scenario.links().zip(&setup.discs).zip(&mut measurement.links)
        {
            if let Ok(Scheme::Foreign(_)) = Scheme::find(&link.spec.scheme) {
                let foreign = Type::find("ns3::QueueDisc", &disc.type_id)?;
                measured.params = foreign
                    .resolve(&disc.attributes)
                    .map(|(name, text)| (name, Setting::Text(text)))
                    .collect();
                measured.ignores_buffer = !foreign.has("MaxSize");
            }
        }
        Ok(measurement)
    }
}
