//! What a run measured over time, for plots and as tidy CSV.

use std::io::Write;

use anyhow::Result;
use fairaqm_analysis::{Summary, whole};
use fairaqm_scenario::queues::Scheme;
use fairaqm_simulation::measurement::Measurement;
use fairaqm_simulation::result_file::read_measurement;
use itertools::Itertools;

use super::tables::user_name;
use super::tidy;

pub struct Series {
    /// `bottleneck`, `group`, `user`, `traffic`, `user-traffic`, `connection`, or `class` for a
    /// queue's state of one user.
    pub scope: &'static str,
    /// The number of its link, or of its first group.
    pub owner: usize,
    pub name: String,
    pub metric: &'static str,
    /// The middle of each sample, and its value.
    pub points: Vec<(f64, f64)>,
}

pub fn of_first_run(summary: &Summary) -> Vec<Series> {
    of(summary, &summary.measurements[0])
}

fn of(summary: &Summary, run: &Measurement) -> Vec<Series> {
    let (scenario, mut all) = (&summary.point.scenario, Vec::new());
    let step = run.series_step_seconds;
    let mut add = |scope, owner, name: &str, metric, values: &mut dyn Iterator<Item = f64>| {
        let points = values.zip(0..).map(|(value, at)| ((f64::from(at) + 0.5) * step, value));
        all.push(Series {
            scope,
            owner,
            name: name.to_owned(),
            metric,
            points: points.filter(|point| !point.1.is_nan()).collect(),
        });
    };
    let mbps = |bytes: &u64| 8e-6 * *bytes as f64 / step;
    for (at, (link, measured)) in scenario.links().zip(&run.links).enumerate() {
        let mut add = |metric, values: &mut dyn Iterator<Item = f64>| {
            add("bottleneck", at, &link.name(), metric, values)
        };
        add("queue_packets", &mut measured.queue_series.iter().copied());
        add(
            "delay_ms",
            &mut measured.delay_series.iter().map(|delay| 1e3 * delay.unwrap_or(f64::NAN)),
        );
        add("mbps", &mut measured.frame_bytes_series.iter().map(mbps));
        let gauges = Scheme::gauges(&link.spec.scheme);
        for (gauge, values) in gauges.iter().zip(&measured.gauge_series) {
            add(gauge.name, &mut values.iter().copied());
        }
    }
    for (link, measured) in scenario.links().zip(&run.links) {
        let gauges = Scheme::gauges(&link.spec.scheme).iter().zip(&measured.gauge_series);
        let users = measured
            .last_arrivals
            .iter()
            .flatten()
            .map(|&(group, user)| (scenario.groups[group].users_name(), user));
        for (gauge, values) in gauges.filter(|(gauge, _)| gauge.is_of_last_class) {
            for own in users.clone().sorted().dedup() {
                let is_own = |(group, user): (usize, usize)| {
                    (scenario.groups[group].users_name(), user) == own
                };
                let mut values = values
                    .iter()
                    .zip(&measured.last_arrivals)
                    .map(|(value, last)| if last.is_some_and(is_own) { *value } else { f64::NAN });
                let place = if run.links.len() > 1 {
                    format!(" at {}", link.name())
                } else {
                    String::new()
                };
                add("class", 0, &(user_name(own.0, own.1) + &place), gauge.name, &mut values);
            }
        }
    }
    for scope in summary.group_scopes() {
        let (at, measured) = (scope.groups.start, whole(&run.groups[scope.groups.clone()]));
        let rates = measured.delivered_bytes_series.iter().map(mbps);
        add(scope.label(), at, scope.name, "mbps", &mut rates.clone());
        add(
            scope.label(),
            at,
            scope.name,
            "mbps_per_user",
            &mut rates.map(|rate| rate / scope.users.len() as f64),
        );
        let users = scope.users.len() as f64;
        let mut shares = measured.fair_bytes_series.iter().map(|bytes| 8e-6 * bytes / step / users);
        add(scope.label(), at, scope.name, "max_min_mbps_per_user", &mut shares);
        let has_own_connections = scope.kind.is_some() || scenario.groups[at].household.is_none();
        for (user, measured) in measured.users.iter().enumerate() {
            let name = user_name(scope.name, user);
            add(
                scope.user_label(),
                at,
                &name,
                "mbps",
                &mut measured.delivered_bytes_series.iter().map(mbps),
            );
            for window in measured.windows.iter().filter(|_| has_own_connections) {
                let before = std::iter::repeat_n(f64::NAN, window.first_sample);
                let mut bytes = before.chain(window.bytes.iter().map(|bytes| f64::from(*bytes)));
                add("connection", at, &format!("{name}:{}", window.port), "cwnd_bytes", &mut bytes);
            }
        }
    }
    all
}

/// Every run of a single point, or the first run of each of several.
pub fn write(file: &mut dyn Write, summaries: &[&Summary]) -> Result<()> {
    let digits = |value: f64| format!("{value:.6e}").parse::<f64>().unwrap_or(value).to_string();
    let headings = ["run", "seconds", "scope", "name", "metric", "value"];
    tidy::write(file, summaries, &headings, |summary, write_row| {
        let runs = if summaries.len() == 1 { summary.measurements.len() } else { 1 };
        for (result_file, run) in summary.result_files.iter().zip(1..=runs) {
            for series in of(summary, &read_measurement(result_file)?) {
                for (time, value) in series.points {
                    let (run, time, value) = (run.to_string(), digits(time), digits(value));
                    write_row(&[&run, &time, series.scope, &series.name, series.metric, &value])?;
                }
            }
        }
        Ok(())
    })
}
