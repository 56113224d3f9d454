//! Finish times by size.

use std::ops::Range;

use fairaqm_simulation::distribution::Distribution;
use fairaqm_simulation::measurement::GroupMeasurement;

use super::{Metrics, Scope, Summary, whole};
use crate::statistics::mean;

const SIZE_CLASSES: [(&str, Range<u64>); 5] = [
    ("to 10kB", 0..10_001),
    ("to 100kB", 10_001..100_001),
    ("to 1MB", 100_001..1_000_001),
    ("to 10MB", 1_000_001..10_000_001),
    ("over 10MB", 10_000_001..u64::MAX),
];

fn times(group: &GroupMeasurement, sizes: &Range<u64>) -> Vec<f64> {
    group.transfers().filter(|(bytes, _)| sizes.contains(bytes)).map(|(_, time)| time).collect()
}

impl Summary {
    /// The classes of size in which a group has transfers.
    pub fn finish_by_size(&self, scope: &Scope<'_>) -> Vec<(&'static str, Metrics)> {
        let wholes = Vec::from_iter(
            self.measurements.iter().map(|run| whole(&run.groups[scope.groups.clone()])),
        );
        let runs = wholes.iter().map(|run| &**run);
        let class = |(name, sizes): (&'static str, Range<u64>)| {
            let figures = |run: &GroupMeasurement| {
                let unfinished = run.unfinished_bytes.iter().filter(|bytes| sizes.contains(bytes));
                let unfinished = unfinished.count();
                let times = times(run, &sizes);
                vec![
                    ("finished", (times.len() - unfinished) as f64),
                    ("unfinished", unfinished as f64),
                    ("finish_seconds", mean(times)),
                ]
            };
            let metrics = Metrics::of(runs.clone().map(figures))
                .with_finish_times(runs.clone().map(|run| Distribution::of(times(run, &sizes))));
            (metrics.mean("finished")? + metrics.mean("unfinished")? > 0.0)
                .then_some((name, metrics))
        };
        SIZE_CLASSES.into_iter().filter_map(class).collect()
    }
}
