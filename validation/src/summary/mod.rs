//! From the measurements of a point's runs to the figures that are reported.

mod max_min;

use fairaqm_core::fairness::jain;
use fairaqm_scenario::{Point, Scenario, Source, Tcp, Traffic};

use crate::simulation::{LinkMeasurement, Measurement};
use crate::statistics::{Estimate, mean};

/// A figure, with its value in each run: NaN where it has none.
pub struct Metric {
    pub name: &'static str,
    pub runs: Vec<f64>,
}

#[derive(Default)]
pub struct Metrics(pub Vec<Metric>);

pub struct Summary {
    pub point: Point,
    pub measurements: Vec<Measurement>,
    /// Over all users and all bottlenecks.
    pub overall: Metrics,
    pub groups: Vec<Metrics>,
    pub links: Vec<Metrics>,
}

impl Metric {
    /// Over the runs in which the figure has a value.
    pub fn estimate(&self) -> Option<Estimate> {
        Estimate::of_mean(
            &self.runs.iter().copied().filter(|value| !value.is_nan()).collect::<Vec<_>>(),
        )
    }
}

impl Metrics {
    fn add_run(&mut self, values: Vec<(&'static str, f64)>) {
        if self.0.is_empty() {
            self.0 = values.iter().map(|(name, _)| Metric { name, runs: Vec::new() }).collect();
        }
        self.0.iter_mut().zip(values).for_each(|(metric, (_, value))| metric.runs.push(value));
    }

    pub fn get(&self, name: &str) -> Option<&Metric> {
        self.0.iter().find(|metric| metric.name == name)
    }

    pub fn estimate(&self, name: &str) -> Option<Estimate> {
        self.get(name)?.estimate()
    }
}

impl Summary {
    pub fn new(point: Point, measurements: Vec<Measurement>) -> Self {
        let scenario = &point.scenario;
        let mut overall = Metrics::default();
        let mut groups: Vec<_> = scenario.groups.iter().map(|_| Metrics::default()).collect();
        let mut links: Vec<_> = scenario.bottlenecks.iter().map(|_| Metrics::default()).collect();
        for measurement in &measurements {
            let run = Run::new(scenario, measurement);
            overall.add_run(run.overall());
            groups.iter_mut().enumerate().for_each(|(at, metrics)| metrics.add_run(run.group(at)));
            links.iter_mut().enumerate().for_each(|(at, metrics)| metrics.add_run(run.link(at)));
        }
        Self { point, measurements, overall, groups, links }
    }

    /// The first group's throughput per user over the second's, where there are just two.
    pub fn ratio(&self) -> Option<Estimate> {
        let [first, second] = &self.groups[..] else { return None };
        let rates =
            [first.get("mbps_per_user")?.runs.clone(), second.get("mbps_per_user")?.runs.clone()];
        Estimate::of_function(&rates, |means| means[0] / means[1])
    }

    /// The overall figures, the groups' and the links', each with the kind and name of its scope.
    pub fn scopes(&self) -> impl Iterator<Item = (&'static str, String, &Metrics)> {
        let names = self.point.scenario.groups.iter().map(|group| group.name.clone());
        let groups = names.zip(&self.groups).map(|(name, metrics)| ("group", name, metrics));
        let links = self
            .links
            .iter()
            .zip(1..)
            .map(|(metrics, n): (_, u32)| ("bottleneck", n.to_string(), metrics));
        [("overall", String::new(), &self.overall)].into_iter().chain(groups).chain(links)
    }
}

/// One run, with each user's throughput and max-min share in Mb/s.
struct Run<'a> {
    scenario: &'a Scenario,
    measurement: &'a Measurement,
    rates: Vec<Vec<f64>>,
    shares: Vec<Vec<f64>>,
}

impl<'a> Run<'a> {
    fn new(scenario: &'a Scenario, measurement: &'a Measurement) -> Self {
        let rates = measurement.groups.iter().map(|group| {
            group.users.iter().map(|user| mbps(user.delivered_bytes, measurement)).collect()
        });
        Self {
            scenario,
            measurement,
            rates: rates.collect(),
            shares: max_min::shares(scenario, measurement),
        }
    }

    fn overall(&self) -> Vec<(&'static str, f64)> {
        let groups = self.scenario.groups.iter().zip(&self.rates);
        let weighted =
            groups.flat_map(|(group, rates)| rates.iter().map(|rate| rate / group.weight));
        let (rates, shares) = (self.rates.iter().flatten(), self.shares.iter().flatten());
        let distance: f64 =
            rates.clone().zip(shares.clone()).map(|(rate, share)| (rate - share).abs()).sum();
        let users = self.measurement.groups.iter().flat_map(|group| &group.users);
        let dropped = users.clone().map(|user| user.dropped_packets).sum();
        let links: Vec<_> = (0..self.measurement.links.len()).map(|link| self.link(link)).collect();
        let mut values = vec![
            ("jain", jain(rates.copied()).unwrap_or(f64::NAN)),
            ("weighted_jain", jain(weighted).unwrap_or(f64::NAN)),
            ("max_min_distance", distance / shares.sum::<f64>()),
            ("loss", part(dropped, users.map(|user| user.delivered_packets).sum())),
        ];
        let over_links = |at: usize| (links[0][at].0, mean(links.iter().map(|link| link[at].1)));
        values.extend((0..links[0].len()).map(over_links).filter(|(name, _)| *name != "loss"));
        values.extend(self.measurement.lag_seconds.map(|lag| ("lag_p99_ms", 1e3 * lag)));
        values
    }

    fn group(&self, index: usize) -> Vec<(&'static str, f64)> {
        let group = &self.measurement.groups[index];
        let traffic = &self.scenario.groups[index].traffic;
        let goodput = match traffic {
            Traffic::Program(_) => f64::NAN,
            _ => mean(group.users.iter().map(|user| mbps(user.goodput_bytes, self.measurement))),
        };
        let dropped = group.users.iter().map(|user| user.dropped_packets).sum();
        let mut values = vec![
            ("mbps_per_user", mean(self.rates[index].iter().copied())),
            ("mbps", self.rates[index].iter().fold(0.0, |sum, rate| sum + rate)),
            ("goodput_mbps_per_user", goodput),
            ("max_min_mbps_per_user", mean(self.shares[index].iter().copied())),
            ("loss", part(dropped, group.users.iter().map(|user| user.delivered_packets).sum())),
        ];
        if let Traffic::Tcp(Tcp { source: Source::Transfer { .. }, .. }) = traffic {
            let times = group.finish_seconds.iter().copied();
            values.extend([
                ("finish_seconds", mean(times.clone())),
                ("finish_min_seconds", times.clone().fold(f64::NAN, f64::min)),
                ("finish_max_seconds", times.fold(f64::NAN, f64::max)),
                ("finished", group.finish_seconds.len() as f64),
                ("unfinished", group.unfinished as f64),
            ]);
        }
        values
    }

    fn link(&self, index: usize) -> Vec<(&'static str, f64)> {
        let link: &LinkMeasurement = &self.measurement.links[index];
        let delay_ms = |seconds: f64| if link.sent_packets > 0 { 1e3 * seconds } else { f64::NAN };
        let rate = self.scenario.bottlenecks[index].rate;
        vec![
            ("utilization", 1e6 * mbps(link.frame_bytes, self.measurement) / rate),
            ("loss", part(link.dropped_packets, link.sent_packets)),
            (
                "marked",
                link.marked_packets as f64 / (link.sent_packets + link.dropped_packets) as f64,
            ),
            ("queue_packets", link.mean_queue_packets),
            ("delay_mean_ms", delay_ms(link.mean_delay_seconds)),
            ("delay_median_ms", delay_ms(link.median_delay_seconds)),
            ("delay_p99_ms", delay_ms(link.p99_delay_seconds)),
        ]
    }
}

fn mbps(bytes: u64, measurement: &Measurement) -> f64 {
    8e-6 * bytes as f64 / measurement.seconds
}

fn part(these: u64, others: u64) -> f64 {
    these as f64 / (these + others) as f64
}
