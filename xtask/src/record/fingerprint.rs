//! A digest that changes where a record's scenarios do, or what the code makes of them.

use anyhow::Result;
use fairaqm::cli::Options;
use fairaqm::jobs::{self, Request};
use fairaqm::papers::record::{Fingerprint, without_digests};
use fairaqm_engines::Engine;
use fairaqm_scenario::{Point, Setting, Span, Stack, digest};
use serde_json::json;

/// A sampled point is simulated for the time of so many bits on its links.
const SAMPLED_BITS: f64 = 4e7;
/// CPQ's policers act only once TCP has filled RED's queue, which takes so many times as long.
const POLICER_PATIENCE: f64 = 8.0;

/// What a record was made from.
pub struct Subject {
    pub engine: Engine,
    pub points: Vec<Point>,
    /// Those of the points that are simulated.
    pub sample: Vec<Point>,
}

fn shortened(point: &Point) -> Request {
    let mut point = point.clone();
    let scenario = &mut point.scenario;
    let link_seconds: f64 = scenario.bottlenecks.iter().map(|link| link.rate / SAMPLED_BITS).sum();
    (scenario.duration, scenario.warmup) = (link_seconds.recip(), 0.0);
    for group in &mut scenario.groups {
        (group.start, group.stop) = (Span { min: 0.0, max: scenario.duration / 10.0 }, None);
    }
    for link in scenario.bottlenecks.iter_mut().filter(|link| link.scheme == "cpq") {
        link.params.insert("initial_fill".to_owned(), Setting::Number(0.01));
        scenario.duration = POLICER_PATIENCE / link_seconds;
    }
    Request { point, runs: 1, seed: 1 }
}

impl Subject {
    /// The simulator that would take the fingerprint, where it is at hand.
    pub fn engine_version(&self) -> Option<String> {
        let scenario = &self.sample.first()?.scenario;
        if scenario.tcp.stack == Stack::Nsc {
            std::env::var_os("NSC_LIBRARY")?;
        }
        let version = self.engine.platform(scenario).and_then(|platform| platform.version());
        version.ok().map(|version| without_digests(&version))
    }

    pub fn fingerprint(&self, options: &Options) -> Result<Fingerprint> {
        let options = Options { engine: Some(self.engine), ..options.clone() };
        let outcome = jobs::execute(self.sample.iter().map(shortened).collect(), &options)?;
        outcome.check()?;
        let groups =
            outcome.summaries.iter().flatten().flat_map(|summary| &summary.measurements[0].groups);
        let counts: Vec<_> = groups
            .flat_map(|group| &group.users)
            .map(|user| (user.delivered_bytes, user.dropped_packets))
            .collect();
        let scenarios: Vec<_> = self.points.iter().map(|point| &point.scenario).collect();
        Ok(Fingerprint {
            engine_version: without_digests(&outcome.engine_version),
            digest: digest::of(json!([scenarios, counts]).to_string())[..16].to_owned(),
        })
    }
}
