//! From the measurements of a point's runs to the figures that are reported.

use std::ops::Range;
use std::path::PathBuf;

use fairaqm_scenario::{Phases, Point};
use fairaqm_simulation::distribution::Distribution;
use fairaqm_simulation::measurement::Measurement;

use crate::figure::{Bound, Figure};
use crate::run::Run;
use crate::statistics::Estimate;
use crate::{Scope, harm, warnings, whole};

/// A figure, with its value in each run: NaN where it has none.
pub struct Metric {
    pub name: &'static str,
    pub runs: Vec<f64>,
    /// A percentile of all runs together, which the mean of their percentiles is not.
    pooled: Option<f64>,
}

#[derive(Default)]
pub struct Metrics(pub Vec<Metric>);

pub struct Summary {
    pub point: Point,
    pub seed: u32,
    pub runs: usize,
    /// Only the first, where the others are copies of it. Later runs lack their congestion windows,
    /// which would take most of the memory.
    pub measurements: Vec<Measurement>,
    /// Where each run's whole measurement is stored.
    pub result_files: Vec<PathBuf>,
    /// Over the users and the bottlenecks of the main direction.
    pub overall: Metrics,
    /// The same for the way back, where users send both ways.
    pub reverse: Option<Metrics>,
    pub phases: Vec<(String, Metrics)>,
    /// By kind of traffic, as the scenario has them.
    pub groups: Vec<Metrics>,
    /// For each table with a `traffic` list, its figures and those of each whole user.
    pub(crate) households: Vec<(Metrics, Vec<Metrics>)>,
    /// By group and user.
    pub users: Vec<Vec<Metrics>>,
    pub links: Vec<Metrics>,
    pub warnings: Vec<String>,
}

/// Any run ends with some packets on their way. Beyond this part, they shape the delays.
const MOST_UNDERWAY: f64 = 0.05;
const DELAYS: [(&str, f64); 2] = [("delay_median_ms", 0.5), ("delay_p99_ms", 0.99)];
const FINISH_TIMES: [(&str, f64); 3] =
    [("finish_median_seconds", 0.5), ("finish_p95_seconds", 0.95), ("finish_p99_seconds", 0.99)];

impl Metric {
    /// Over the runs in which the figure has a value.
    pub fn estimate(&self) -> Option<Estimate> {
        let values: Vec<_> = self.runs.iter().copied().filter(|value| !value.is_nan()).collect();
        let estimate = Estimate::of_mean(&values)?;
        Some(Estimate { mean: self.pooled.unwrap_or(estimate.mean), ..estimate })
    }
}

impl Metrics {
    pub(crate) fn of(runs: impl Iterator<Item = Vec<(&'static str, f64)>>) -> Self {
        let mut metrics: Vec<Metric> = Vec::new();
        for (at, (name, value)) in runs.flat_map(|figures| figures.into_iter().enumerate()) {
            match metrics.get_mut(at) {
                Some(metric) => metric.runs.push(value),
                None => metrics.push(Metric { name, runs: vec![value], pooled: None }),
            }
        }
        Self(metrics)
    }

    fn with_percentiles<'a>(
        mut self,
        percentiles: &[(&'static str, f64)],
        scale: f64,
        runs: impl Iterator<Item = &'a Distribution> + Clone,
    ) -> Self {
        let all = Distribution::pool(runs.clone());
        for &(name, part) in percentiles {
            // Of few values, a high percentile would only be their largest.
            let is_known = part <= 0.5 || all.count() as f64 * (1.0 - part) >= 1.0;
            let value = |times: &Distribution| {
                times.quantile(part).filter(|_| is_known).map(|seconds| scale * seconds)
            };
            let runs = runs.clone().map(|run| value(run).unwrap_or(f64::NAN)).collect();
            self.0.push(Metric { name, runs, pooled: value(&all) });
        }
        self
    }

    fn with_delays<'a>(self, runs: impl Iterator<Item = &'a Distribution> + Clone) -> Self {
        self.with_percentiles(&DELAYS, 1e3, runs)
    }

    pub(crate) fn with_finish_times(self, runs: impl Iterator<Item = Distribution>) -> Self {
        self.with_percentiles(&FINISH_TIMES, 1.0, runs.collect::<Vec<_>>().iter())
    }

    pub fn get(&self, name: &str) -> Option<&Metric> {
        self.0.iter().find(|metric| metric.name == name)
    }

    pub fn estimate(&self, name: &str) -> Option<Estimate> {
        self.get(name)?.estimate()
    }

    /// Whether a figure is a time in which transfers or many packets have only their time so far.
    pub fn is_lower_bound(&self, name: &str) -> bool {
        let exceeds = |figure, limit| self.mean(figure).is_some_and(|value| value > limit);
        match Figure::named(name).bound {
            Bound::None => false,
            Bound::WhileUnfinished => exceeds("unfinished", 0.0),
            Bound::WhileUnderway => exceeds("underway", MOST_UNDERWAY),
            Bound::WhileUnsettled => exceeds("unsettled", 0.0),
        }
    }

    pub fn mean(&self, name: &str) -> Option<f64> {
        self.estimate(name).map(|estimate| estimate.mean)
    }
}

impl Summary {
    pub fn new(point: Point, seed: u32, mut measurements: Vec<Measurement>) -> Self {
        let run_count = measurements.len();
        // Copies would give an interval of 0 around a figure that rests on one run.
        if measurements.windows(2).all(|pair| pair[0].is_copy_of(&pair[1])) {
            measurements.truncate(1);
        }
        let scenario = &point.scenario;
        let runs = || measurements.iter().map(|measurement| Run { scenario, measurement });
        let of_kinds = |kinds: Range<usize>| {
            let measured =
                Vec::from_iter(measurements.iter().map(|run| whole(&run.groups[kinds.clone()])));
            let mut metrics = Metrics::of(
                runs().zip(&measured).map(|(run, group)| run.group(kinds.clone(), group)),
            )
            .with_delays(measured.iter().map(|group| &group.one_way));
            if scenario.groups[kinds.clone()].iter().any(|kind| kind.has_transfers()) {
                metrics = metrics.with_finish_times(
                    measured
                        .iter()
                        .map(|group| Distribution::of(group.transfers().map(|(_, time)| time))),
                );
            }
            let user = |at: usize| {
                Metrics::of(runs().zip(&measured).map(|(run, group)| run.user(&group.users[at])))
            };
            (metrics, Vec::from_iter((0..scenario.groups[kinds.start].count).map(user)))
        };
        let (groups, users) = (0..scenario.groups.len()).map(|at| of_kinds(at..at + 1)).unzip();
        let listed =
            scenario.households().filter(|kinds| scenario.groups[kinds.start].household.is_some());
        let link = |at: usize| {
            Metrics::of(runs().map(|run| run.link(at)))
                .with_delays(measurements.iter().map(|run| &run.links[at].delays))
        };
        let direction = |is_reversed: bool| {
            let queueing: Vec<_> = runs().map(|run| run.queueing(is_reversed)).collect();
            Metrics::of(runs().map(|run| run.overall(is_reversed))).with_delays(queueing.iter())
        };
        let is_two_way = !scenario.is_mainly_reversed()
            && scenario.groups.iter().any(|group| group.is_reversed && group.count > 0);
        let phase = |(at, name)| (name, Metrics::of(runs().map(|run| run.phase(at))));
        let mut summary = Self {
            overall: direction(scenario.is_mainly_reversed()),
            reverse: is_two_way.then(|| direction(true)),
            phases: Phases::of(scenario).names.into_iter().enumerate().map(phase).collect(),
            groups,
            households: listed.map(of_kinds).collect(),
            users,
            links: (0..scenario.links().count()).map(link).collect(),
            warnings: Vec::new(),
            result_files: Vec::new(),
            point,
            seed,
            runs: run_count,
            measurements,
        };
        summary.warnings = warnings::of(&summary);
        summary
    }

    /// The first group's throughput per user over the second's, where there are just two.
    pub fn ratio(&self) -> Option<Estimate> {
        self.of_two_groups("mbps_per_user", |rates| rates[0] / rates[1])
    }

    /// The second group's goodput per user over the first's, as in RFC 7928, section 6.3.
    pub fn goodput_ratio(&self) -> Option<Estimate> {
        self.of_two_groups("goodput_mbps_per_user", |rates| rates[1] / rates[0])
    }

    fn of_two_groups(&self, metric: &str, function: fn(&[f64]) -> f64) -> Option<Estimate> {
        let [first, second] = &self.user_scopes()[..] else { return None };
        let rates =
            [first.metrics.get(metric)?.runs.clone(), second.metrics.get(metric)?.runs.clone()];
        Estimate::of_function(&rates, function)
    }

    /// The figure that a table shows of a group, where it has room for one.
    pub fn own_figure(&self, group: usize) -> &'static Figure {
        harm::own_figure(&self.point.scenario, &self.measurements[0], group)
    }

    /// The mean wait in queues of a group that sends beyond its share, and 0 for any other.
    pub fn uncounted_wait_seconds(&self, group: usize) -> f64 {
        let is_beyond_share = self.point.scenario.groups[group].sets_its_own_pace()
            && self.own_figure(group).name == "mbps_per_user";
        let waits = self.measurements.iter().map(|run| run.groups[group].wait_seconds());
        if is_beyond_share { crate::statistics::mean(waits) } else { 0.0 }
    }

    pub fn in_phase(&self, phase: usize, scope: &Scope<'_>) -> Metrics {
        let scenario = &self.point.scenario;
        let runs = self.measurements.iter().map(|measurement| Run { scenario, measurement });
        Metrics::of(runs.map(|run| run.group_in_phase(phase, scope.groups.clone())))
    }

    /// Each run's waits in the queues of the main direction.
    pub fn queueing(&self) -> Vec<Distribution> {
        let scenario = &self.point.scenario;
        let of_run =
            |measurement| Run { scenario, measurement }.queueing(scenario.is_mainly_reversed());
        self.measurements.iter().map(of_run).collect()
    }

    /// The figures of each direction in which users send, with its name.
    pub fn directions(&self) -> impl Iterator<Item = (&'static str, &Metrics)> {
        let main = if self.point.scenario.is_mainly_reversed() { "reverse" } else { "forward" };
        [(main, &self.overall)].into_iter().chain(self.reverse.iter().map(|back| ("reverse", back)))
    }

    /// The overall figures, the groups', the links' and the phases', each with the kind and name of its scope.
    pub fn scopes(&self) -> impl Iterator<Item = (&'static str, String, &Metrics)> {
        let scenario = &self.point.scenario;
        let groups = self
            .group_scopes()
            .into_iter()
            .map(|scope| (scope.label(), scope.name.to_owned(), scope.metrics));
        let links = scenario
            .links()
            .zip(&self.links)
            .map(|(link, metrics)| ("bottleneck", link.name(), metrics));
        let directions = self.directions().zip(["overall", "overall-reverse"]);
        let overall = directions.map(|((name, metrics), scope)| (scope, name.to_owned(), metrics));
        let phases = self.phases.iter().map(|(name, metrics)| ("phase", name.clone(), metrics));
        overall.chain(groups).chain(links).chain(phases)
    }
}
