//! The figures of points, as tables.

use super::{Table, exact, show};
use crate::statistics::Estimate;
use crate::summary::{Metrics, Summary};

pub const TOO_WIDE_MARK: &str = "(?)";
pub const TOO_WIDE_NOTE: &str = "(?) marks an interval so wide that the figure means little. More --runs, or a longer `duration`, narrow it.";

/// A heading, and the metric below it.
type Column = (&'static str, &'static str);

fn decimals(metric: &str) -> usize {
    match metric {
        "loss" | "marked" | "resent" => 4,
        "ratio" | "lag_p99_ms" | "jitter_ms" => 2,
        "finished" | "unfinished" | "overdue" | "queue_packets" => 1,
        _ if metric.ends_with("_ms") => 1,
        _ => 3,
    }
}

/// Wider than half of the figure, and not just a wobble of something that is next to nothing.
pub fn is_too_wide(metric: &str, Estimate { mean, ci95 }: Estimate) -> bool {
    let negligible = 50.0 * 0.1_f64.powi(decimals(metric) as i32);
    ci95.is_some_and(|ci95| ci95 > (mean.abs() / 2.0).max(negligible))
}

pub fn figure(metric: &str, estimate: Option<Estimate>) -> String {
    let text = show(estimate, decimals(metric));
    if estimate.is_some_and(|estimate| is_too_wide(metric, estimate)) {
        format!("{text} {TOO_WIDE_MARK}")
    } else {
        text
    }
}

pub fn axes<'a>(summaries: &[&'a Summary]) -> Vec<&'a str> {
    let mut axes = Vec::new();
    for (axis, _) in summaries.iter().flat_map(|summary| &summary.point.labels) {
        if !axes.contains(&axis.as_str()) {
            axes.push(axis);
        }
    }
    axes
}

/// A point's case on each of the axes.
pub fn cases(axes: &[&str], summary: &Summary) -> Vec<String> {
    let case = |axis: &&str| summary.point.labels.iter().find(|label| label.0 == *axis);
    axes.iter().map(|axis| case(axis).map_or(String::new(), |label| label.1.clone())).collect()
}

/// A table whose rows each begin with their point's cases.
pub fn by_point(
    summaries: &[&Summary],
    headings: &[&str],
    rows_of: impl Fn(&Summary) -> Vec<Vec<String>>,
) -> Table {
    let axes = axes(summaries);
    let mut table = Table::new(axes.iter().chain(headings).copied());
    for summary in summaries {
        let cases = cases(&axes, summary);
        rows_of(summary).into_iter().for_each(|row| table.push(cases.iter().cloned().chain(row)));
    }
    table
}

fn headings(first: &[&'static str], columns: &[Column]) -> Vec<&'static str> {
    first.iter().copied().chain(columns.iter().map(|column| column.0)).collect()
}

fn row(first: &[&str], metrics: &Metrics, columns: &[Column]) -> Vec<String> {
    let figures = columns.iter().map(|(_, metric)| {
        let estimate = metrics.estimate(metric);
        let mark = if estimate.is_some() && metrics.is_lower_bound(metric) { "≥" } else { "" };
        format!("{mark}{}", figure(metric, estimate))
    });
    first.iter().map(|text| (*text).to_owned()).chain(figures).collect()
}

fn overall(summaries: &[&Summary]) -> Table {
    const COLUMNS: &[Column] = &[
        ("max-min distance", "max_min_distance"),
        ("utilization", "utilization"),
        ("median queueing ms", "delay_median_ms"),
        ("p99 queueing ms", "delay_p99_ms"),
        ("Jain", "jain"),
        ("weighted Jain", "weighted_jain"),
        ("loss", "loss"),
        ("lag ms", "lag_p99_ms"),
    ];
    let headings = [headings(&[], COLUMNS), vec!["ratio"]].concat();
    by_point(summaries, &headings, |summary| {
        vec![[row(&[], &summary.overall, COLUMNS), vec![figure("ratio", summary.ratio())]].concat()]
    })
}

fn groups(summaries: &[&Summary], columns: &[Column]) -> Table {
    by_point(summaries, &headings(&["group", "users"], columns), |summary| {
        let groups = summary.point.scenario.groups.iter().zip(&summary.groups);
        groups
            .map(|(group, metrics)| row(&[&group.name, &group.count.to_string()], metrics, columns))
            .collect()
    })
}

fn transfers(summaries: &[&Summary]) -> Table {
    const COLUMNS: &[Column] = &[
        ("finished", "finished"),
        ("unfinished", "unfinished"),
        ("mean finish s", "finish_seconds"),
        ("median s", "finish_median_seconds"),
        ("p95 s", "finish_p95_seconds"),
        ("p99 s", "finish_p99_seconds"),
    ];
    by_point(summaries, &headings(&["group", "sizes"], COLUMNS), |summary| {
        let mut rows = Vec::new();
        for (at, group) in summary.point.scenario.groups.iter().enumerate() {
            let classes = summary.finish_by_size(at);
            if classes.len() > 1 {
                rows.push(row(&[&group.name, "all"], &summary.groups[at], COLUMNS));
            }
            rows.extend(
                classes.iter().map(|(sizes, metrics)| row(&[&group.name, sizes], metrics, COLUMNS)),
            );
        }
        rows
    })
}

/// A single link's figures are the overall ones.
fn links(summaries: &[&Summary]) -> Table {
    const COLUMNS: &[Column] = &[
        ("utilization", "utilization"),
        ("loss", "loss"),
        ("median queueing ms", "delay_median_ms"),
        ("p99 queueing ms", "delay_p99_ms"),
    ];
    by_point(summaries, &headings(&["bottleneck"], COLUMNS), |summary| {
        let links =
            summary.point.scenario.links().zip(&summary.links).filter(|_| summary.links.len() > 1);
        links.map(|(link, metrics)| row(&[&link.name()], metrics, COLUMNS)).collect()
    })
}

/// The overall figures first; then those of groups, transfers and links, where there are any.
pub fn all(summaries: &[&Summary]) -> Vec<Table> {
    const RATES: &[Column] = &[
        ("Mb/s per user", "mbps_per_user"),
        ("max-min share", "max_min_mbps_per_user"),
        ("goodput", "goodput_mbps_per_user"),
        ("loss", "loss"),
        ("resent", "resent"),
    ];
    const DELAYS: &[Column] = &[
        ("mean one-way ms", "delay_mean_ms"),
        ("median ms", "delay_median_ms"),
        ("p99 ms", "delay_p99_ms"),
        ("jitter ms", "jitter_ms"),
    ];
    let tables = [
        overall(summaries),
        groups(summaries, RATES),
        groups(summaries, DELAYS),
        transfers(summaries),
        links(summaries),
    ];
    tables.into_iter().filter(|table| !table.is_empty()).map(Table::without_empty_columns).collect()
}

/// One row per figure, with a column per axis of the sweep.
pub fn csv(summaries: &[&Summary]) -> Table {
    by_point(summaries, &["scope", "name", "metric", "mean", "ci95", "runs"], |summary| {
        let row = |scope: &str, name: &str, metric: &str, estimate: Option<Estimate>| {
            let (mean, ci95) =
                (exact(estimate.map(|e| e.mean)), exact(estimate.and_then(|e| e.ci95)));
            vec![scope.into(), name.into(), metric.into(), mean, ci95, summary.runs.to_string()]
        };
        let mut rows = Vec::new();
        let mut add = |scope: &str, name: &str, metrics: &Metrics| {
            rows.extend(
                metrics.0.iter().map(|metric| row(scope, name, metric.name, metric.estimate())),
            );
        };
        summary.scopes().for_each(|(scope, name, metrics)| add(scope, &name, metrics));
        for (at, group) in summary.point.scenario.groups.iter().enumerate() {
            for (user, metrics) in summary.users[at].iter().enumerate() {
                add("user", &user_name(&group.name, user), metrics);
            }
            for (sizes, metrics) in summary.finish_by_size(at) {
                add("sizes", &format!("{} {sizes}", group.name), &metrics);
            }
        }
        rows.push(row("overall", "", "ratio", summary.ratio()));
        rows
    })
}

pub fn user_name(group: &str, user: usize) -> String {
    format!("{group} {}", user + 1)
}
