//! The figures of single runs and single users.

use super::tables::{by_point, user_name};
use super::{Table, exact};
use crate::simulation::drop_reason;
use crate::summary::Summary;

/// One row per run and figure.
pub fn runs(summaries: &[&Summary]) -> Table {
    by_point(summaries, &["run", "scope", "name", "metric", "value"], |summary| {
        let mut rows = Vec::new();
        for run in 0..summary.runs {
            for (scope, name, metrics) in summary.scopes() {
                rows.extend(metrics.0.iter().map(|metric| {
                    // Copies of the first run are kept only once.
                    let value = Some(metric.runs[run % metric.runs.len()])
                        .filter(|value| value.is_finite());
                    vec![
                        (run + 1).to_string(),
                        scope.into(),
                        name.clone(),
                        metric.name.into(),
                        exact(value),
                    ]
                }));
            }
        }
        rows
    })
}

/// One row per user in each of the first `runs` runs. For people, numbers are rounded and zeros blank.
pub fn users(summaries: &[&Summary], runs: usize, is_for_people: bool) -> Table {
    let drops = drop_reason::NAMES.map(|reason| format!("dropped_{reason}"));
    let first = ["run", "user", "group", "round_trip_ms", "start_seconds", "mbps", "max_min_mbps"];
    let headings: Vec<_> = first
        .into_iter()
        .chain(["delivered_packets"])
        .chain(drops.iter().map(String::as_str))
        .collect();
    let number = |value: Option<f64>| match value {
        Some(value) if is_for_people => format!("{value:.3}"),
        _ => exact(value),
    };
    let count =
        |count: &u32| if is_for_people && *count == 0 { String::new() } else { count.to_string() };
    let table = by_point(summaries, &headings, |summary| {
        let mut rows = Vec::new();
        for (run, nth) in summary.measurements.iter().cycle().take(summary.runs.min(runs)).zip(1..)
        {
            let mbps = |bytes: f64| Some(8e-6 * bytes / run.seconds);
            for (group, measured) in summary.point.scenario.groups.iter().zip(&run.groups) {
                for (at, user) in measured.users.iter().enumerate() {
                    let figures = [
                        Some(1e3 * user.round_trip_seconds),
                        user.start_seconds,
                        mbps(user.delivered_bytes as f64),
                        mbps(user.fair_bytes),
                    ];
                    let mut row =
                        vec![u32::to_string(&nth), user_name(&group.name, at), group.name.clone()];
                    row.extend(figures.map(number));
                    row.push(user.delivered_packets.to_string());
                    row.extend(user.dropped_by_reason.iter().map(count));
                    rows.push(row);
                }
            }
        }
        rows
    });
    if is_for_people { table.without_empty_columns() } else { table }
}
