//! Figures that depend on the run's length, or rest on fewer runs or transfers than it seems.

use std::iter::repeat;

use fairaqm_core::units::Unit;
use fairaqm_scenario::{Group, Scenario, Source, Traffic};
use fairaqm_simulation::measurement::{GroupMeasurement, Measurement};

use super::link::Link;
use super::{advise, group_key, parts, quoted};
use crate::Summary;
use crate::statistics::mean;

/// A change of the distance from the fair shares, over the measured time, that counts as a drift.
const DRIFT: f64 = 0.15;
/// A queue counts as growing where it gained half of its length, and so many packets more.
const GROWTH_PACKETS: f64 = 20.0;

pub fn of(summary: &Summary, fair_rates: &[f64]) -> Vec<String> {
    let of_group = |(at, fair): (usize, f64)| {
        [
            overload(summary, at, fair),
            no_transfer(summary, at),
            unfinished(summary, at),
            underway(summary, at),
        ]
    };
    let of_groups = fair_rates.iter().copied().enumerate().flat_map(of_group);
    of_groups.chain([drift(summary), copies(summary)]).flatten().collect()
}

fn copies(summary: &Summary) -> Option<String> {
    (summary.measurements.len() < summary.runs).then(|| {
        format!(
            "the {} runs were copies of each other, as nothing random had a part in them, so the \
             figures have no interval",
            summary.runs
        )
    })
}

fn overload(summary: &Summary, at: usize, fair_rate: f64) -> Option<String> {
    let (scenario, group) = (&summary.point.scenario, &summary.point.scenario.groups[at]);
    let offered =
        scenario.offered_rate(group).filter(|_| group.has_transfers() && group.stop.is_none())?;
    let got = 1e6 * summary.groups[at].mean("mbps_per_user")?;
    let is_poisson = matches!(group.tcp()?.source, Source::Poisson { .. });
    let rate = |rate: f64| Unit::Rate.format((rate / 10.0).round() * 10.0);
    let cure = advise(&[(group_key(scenario, group, "tcp.load"), quoted(rate(0.7 * fair_rate)))]);
    (offered > fair_rate * (1.0 + 1e-9) && got < offered).then(|| {
        format!(
            "each user of `{}` offers {}, got {}, and has a fair share of {} in the long run. Its \
             transfers pile up, so there is no steady state, and finish times grow with `duration`{}",
            group.name,
            rate(offered),
            rate(got),
            rate(fair_rate),
            if is_poisson && fair_rate >= 100.0 { format!(". {cure}") } else { String::new() }
        )
    })
}

fn no_transfer(summary: &Summary, at: usize) -> Option<String> {
    let (scenario, group) = (&summary.point.scenario, &summary.point.scenario.groups[at]);
    let mut runs = summary.measurements.iter().map(|run| &run.groups[at]);
    let has_none = runs.all(|run| run.unfinished == 0 && run.finish_seconds.is_empty());
    (group.count > 0 && group.has_transfers() && has_none).then(|| {
        format!(
            "no transfer of `{}` began in the measured time, from {} on, so it has no finish time",
            group.name,
            Unit::Time.format(scenario.warmup)
        )
    })
}

fn unfinished(summary: &Summary, at: usize) -> Option<String> {
    let scenario = &summary.point.scenario;
    let total = |count: fn(&GroupMeasurement) -> u64| -> u64 {
        summary.measurements.iter().map(|run| count(&run.groups[at])).sum()
    };
    let unfinished = total(|group| group.unfinished);
    (unfinished > 0).then(|| {
        format!(
            "{unfinished} of {} transfers of `{}` had not finished at {}, so its finish times are \
             lower bounds. A fair share would have finished {} of those by {}",
            unfinished + total(|group| group.finish_seconds.len() as u64),
            scenario.groups[at].name,
            Unit::Time.format(scenario.duration + scenario.overrun),
            total(|group| group.held_up),
            Unit::Time.format(scenario.duration)
        )
    })
}

fn underway(summary: &Summary, at: usize) -> Option<String> {
    let (scenario, metrics) = (&summary.point.scenario, &summary.groups[at]);
    let decides_harm = metrics.mean("delay_harm")? > 0.0 && metrics.is_lower_bound("delay_mean_ms");
    let part = metrics.mean("underway").filter(|_| decides_harm)?;
    Some(format!(
        "{:.0}% of the packets in the delays of `{}` had not arrived at {}, so those delays are \
         lower bounds, and so is its harm",
        100.0 * part,
        scenario.groups[at].name,
        Unit::Time.format(scenario.duration)
    ))
}

fn is_endless(group: &Group) -> bool {
    match &group.traffic {
        Traffic::Tcp(tcp) => matches!(tcp.source, Source::Bulk),
        Traffic::Udp(udp) => udp.steps.len() == 1,
        Traffic::Program(_) => false,
    }
}

/// The endless users' distance from their shares in each quarter of the measured time.
fn distances(summary: &Summary, run: &Measurement) -> Option<[f64; 4]> {
    let groups = summary.point.scenario.groups.iter().zip(&run.groups);
    let endless = groups.filter(|(group, _)| is_endless(group));
    let users = endless.flat_map(|(group, measured)| measured.users.iter().zip(repeat(group)));
    let (mut apart, mut shares) = ([0.0; 4], 0.0);
    for (user, group) in users {
        let series = Vec::from_iter(user.delivered_bytes_series.iter().map(|bytes| *bytes as f64));
        let share = user.fair_bytes * run.series_step_seconds / run.seconds;
        let quarters = parts::<4>(summary, run.series_step_seconds, &series);
        // A packet at each end of a quarter may fall on either side.
        let grain = 8.0 * f64::from(group.packet_size) * run.series_step_seconds / run.seconds;
        let distance = |bytes: f64| ((bytes - share).abs() - grain).max(0.0);
        apart.iter_mut().zip(quarters).for_each(|(sum, bytes)| *sum += distance(bytes));
        shares += share;
    }
    Some(apart.map(|sum| sum / shares)).filter(|all| all.iter().all(|one| one.is_finite()))
}

/// Whether a scenario asks the same of the network throughout the measured time.
fn is_steady(scenario: &Scenario) -> bool {
    let is_steady = |group: &Group| {
        let is_once = group.has_transfers() && scenario.offered_rate(group) == Some(0.0);
        let has_left = group.stop.is_some_and(|stop| stop <= scenario.warmup);
        // Each user of a repeated transfer starts at a phase of its own.
        let start = if group.has_transfers() { group.start.min } else { group.start.max };
        has_left || (start <= scenario.warmup && group.stop.is_none() && !is_once)
    };
    scenario.links().all(|link| link.spec.is_constant()) && scenario.groups.iter().all(is_steady)
}

pub fn growing_queue(link: &Link<'_>) -> Option<String> {
    let step = link.summary.measurements[0].series_step_seconds;
    let runs =
        Vec::from_iter(link.runs().map(|run| parts::<4>(link.summary, step, &run.queue_series)));
    let grows = |[a, b, c, d]: &[f64; 4]| a < b && b < c && c < d && *d > 1.5 * a + GROWTH_PACKETS;
    let [a, b, c, d] = std::array::from_fn(|quarter| mean(runs.iter().map(|run| run[quarter])));
    (is_steady(link.scenario) && runs.iter().all(grows)).then(|| {
        format!(
            "the queue was still growing: it held {a:.0}, {b:.0}, {c:.0} and {d:.0} packets in the \
             quarters of the measured time, so the delays depend on `duration`"
        )
    })
}

fn drift(summary: &Summary) -> Option<String> {
    let runs: Vec<_> =
        summary.measurements.iter().filter_map(|run| distances(summary, run)).collect();
    let [a, b, c, d] = std::array::from_fn(|quarter| mean(runs.iter().map(|run| run[quarter])));
    let is_one_way = (a >= b && b >= c && c >= d) || (a <= b && b <= c && c <= d);
    let agreeing = runs.iter().filter(|run| (run[3] - run[0]) * (d - a) > 0.0).count();
    (is_steady(&summary.point.scenario) && is_one_way && 2 * agreeing > runs.len() && (d - a).abs() > DRIFT).then(|| {
        format!(
            "the run had not settled: the distance from the fair shares was {a:.2}, {b:.2}, {c:.2} \
             and {d:.2} in the quarters of the measured time, so the figures depend on `duration`"
        )
    })
}
