//! The figures of simulated points, as JSON, tables and plots.

use anyhow::Result;
use fairaqm_core::registry;
use maud::{Markup, html};
use serde_json::{Map, Value, json};

use super::plot::{self, Line, LinePlot, Svg};
use super::{Table, exact, show};
use crate::statistics::Estimate;
use crate::summary::{Metrics, Summary};

/// A page shows the time series of so many points. The result files hold those of all.
pub const MAX_DETAILS: usize = 60;

fn add_estimate(object: &mut Value, name: &str, estimate: Option<Estimate>) {
    object[name] = json!(estimate.map(|estimate| estimate.mean));
    object[format!("{name}_ci95")] = json!(estimate.and_then(|estimate| estimate.ci95));
}

fn with_metrics(mut object: Value, metrics: &Metrics) -> Value {
    metrics.0.iter().for_each(|metric| add_estimate(&mut object, metric.name, metric.estimate()));
    object
}

pub fn json(summary: &Summary) -> Value {
    let scenario = &summary.point.scenario;
    let labels: Map<_, _> =
        summary.point.labels.iter().map(|(axis, case)| (axis.clone(), json!(case))).collect();
    let groups = scenario.groups.iter().zip(&summary.groups);
    let groups = groups.map(|(group, metrics)| {
        with_metrics(json!({"name": group.name, "users": group.count}), metrics)
    });
    let links = scenario.bottlenecks.iter().zip(&summary.links);
    let links = links.map(|(link, metrics)| with_metrics(json!({"scheme": link.scheme}), metrics));
    let head = json!({"labels": labels, "runs": summary.measurements.len(), "groups": groups.collect::<Value>()});
    let mut point = with_metrics(head, &summary.overall);
    add_estimate(&mut point, "ratio", summary.ratio());
    point["bottlenecks"] = links.collect();
    point["scenario"] = json!(scenario);
    point
}

fn axes<'a>(summaries: &[&'a Summary]) -> impl Iterator<Item = &'a str> + use<'a> {
    summaries
        .first()
        .copied()
        .into_iter()
        .flat_map(|first| first.point.labels.iter().map(|label| label.0.as_str()))
}

fn cases(summary: &Summary) -> impl Iterator<Item = String> {
    summary.point.labels.iter().map(|label| label.1.clone())
}

/// One row per figure, with a column per axis of the sweep.
pub fn csv(summaries: &[&Summary]) -> Table {
    let mut table =
        Table::new(axes(summaries).chain(["scope", "name", "metric", "mean", "ci95", "runs"]));
    for summary in summaries {
        let mut push = |scope: &str, name: &str, metric: &str, estimate: Option<Estimate>| {
            let (mean, ci95) =
                (exact(estimate.map(|e| e.mean)), exact(estimate.and_then(|e| e.ci95)));
            let runs = summary.measurements.len().to_string();
            table.push(cases(summary).chain([
                scope.into(),
                name.into(),
                metric.into(),
                mean,
                ci95,
                runs,
            ]));
        };
        for (scope, name, metrics) in summary.scopes() {
            metrics.0.iter().for_each(|metric| push(scope, &name, metric.name, metric.estimate()));
        }
        push("overall", "", "ratio", summary.ratio());
    }
    table
}

/// A heading, the metric below it, and its decimals.
type Column = (&'static str, &'static str, usize);

fn cells<'a>(metrics: &'a Metrics, columns: &'a [Column]) -> impl Iterator<Item = String> + 'a {
    columns.iter().map(|(_, metric, decimals)| show(metrics.estimate(metric), *decimals))
}

pub fn overall_table(summaries: &[&Summary]) -> Table {
    const COLUMNS: &[Column] = &[
        ("max-min distance", "max_min_distance", 3),
        ("Jain", "jain", 3),
        ("weighted Jain", "weighted_jain", 3),
        ("utilization", "utilization", 3),
        ("loss", "loss", 4),
        ("median delay ms", "delay_median_ms", 1),
        ("p99 delay ms", "delay_p99_ms", 1),
        ("lag ms", "lag_p99_ms", 2),
    ];
    let mut table =
        Table::new(axes(summaries).chain(["ratio"]).chain(COLUMNS.iter().map(|column| column.0)));
    for summary in summaries {
        table.push(
            cases(summary)
                .chain([show(summary.ratio(), 2)])
                .chain(cells(&summary.overall, COLUMNS)),
        );
    }
    table.without_empty_columns()
}

pub fn group_table(summaries: &[&Summary]) -> Table {
    const COLUMNS: &[Column] = &[
        ("Mb/s per user", "mbps_per_user", 3),
        ("max-min share", "max_min_mbps_per_user", 3),
        ("goodput", "goodput_mbps_per_user", 3),
        ("loss", "loss", 4),
        ("finish s", "finish_seconds", 2),
        ("unfinished", "unfinished", 1),
    ];
    let mut table =
        Table::new(axes(summaries).chain(["group", "users"]).chain(COLUMNS.iter().map(|c| c.0)));
    for summary in summaries {
        for (group, metrics) in summary.point.scenario.groups.iter().zip(&summary.groups) {
            let names = [group.name.clone(), group.count.to_string()];
            table.push(cases(summary).chain(names).chain(cells(metrics, COLUMNS)));
        }
    }
    table.without_empty_columns()
}

/// Shows at a glance which points are fair.
pub fn shares_plot(summaries: &[&Summary]) -> Result<Svg> {
    let relative = |metrics: &Metrics| {
        let value = metrics.estimate("mbps_per_user")?.mean
            / metrics.estimate("max_min_mbps_per_user")?.mean;
        Some(value).filter(|value| value.is_finite())
    };
    let row = |summary: &&Summary| {
        (
            cases(summary).collect::<Vec<_>>().join(", "),
            summary.groups.iter().map(relative).collect(),
        )
    };
    let names: Vec<_> =
        summaries[0].point.scenario.groups.iter().map(|group| group.name.clone()).collect();
    plot::shares(&names, &summaries.iter().take(MAX_DETAILS).map(row).collect::<Vec<_>>())
}

fn over_time(summary: &Summary, name: String, values: impl Iterator<Item = f64>) -> Line {
    let step = summary.measurements[0].series_step_seconds;
    Line {
        name,
        points: values.enumerate().map(|(at, value)| ((at as f64 + 0.5) * step, value)).collect(),
    }
}

fn time_plot(title: &str, y_label: &str, lines: Vec<Line>) -> LinePlot {
    LinePlot {
        title: title.to_owned(),
        x_label: "time (s)".to_owned(),
        y_label: y_label.to_owned(),
        log_x: false,
        lines,
    }
}

/// Each group's throughput in the first run, per user or in all.
pub fn rate_lines(summary: &Summary, per_user: bool) -> Vec<Line> {
    let run = &summary.measurements[0];
    let line = |(group, index): (&fairaqm_scenario::Group, usize)| {
        let scale =
            8e-6 / run.series_step_seconds / if per_user { group.count as f64 } else { 1.0 };
        let rates =
            run.groups[index].delivered_bytes_series.iter().map(|bytes| *bytes as f64 * scale);
        over_time(summary, group.name.clone(), rates)
    };
    summary.point.scenario.groups.iter().zip(0..).map(line).collect()
}

/// The time series of a point's first run, and its settings.
pub fn details(summary: &Summary, is_open: bool) -> Result<Markup> {
    let links = &summary.measurements[0].links;
    let queue_line = |at: usize| {
        over_time(summary, format!("bottleneck {}", at + 1), links[at].queue_series.iter().copied())
    };
    let mut plots = vec![
        time_plot("Throughput per user", "Mb/s", rate_lines(summary, true)),
        time_plot("Queue", "packets", (0..links.len()).map(queue_line).collect()),
    ];
    for (at, link) in summary.point.scenario.bottlenecks.iter().enumerate() {
        let gauges = registry::find(&link.scheme).map_or(&[][..], |entry| entry.gauges);
        for (gauge, series) in gauges.iter().zip(&links[at].gauge_series) {
            let line = over_time(summary, String::new(), series.iter().copied());
            plots.push(time_plot(
                &format!("{} at bottleneck {}", link.scheme, at + 1),
                gauge.name,
                vec![line],
            ));
        }
    }
    Ok(html! {
        details open[is_open] {
            summary { "First run " (summary.point.title()) }
            @for plot in plots { (plot.svg()?) }
            details { summary { "Settings, in bit/s, seconds and bytes" } pre { (format!("{:#}", json!(summary.point.scenario))) } }
        }
    })
}
