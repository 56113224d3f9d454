//! The plots of simulated points.

use anyhow::Result;
use fairaqm_analysis::statistics::{Estimate, covariance_ellipse, mean};
use fairaqm_analysis::{Summary, whole};
use fairaqm_scenario::queues::Scheme;
use fairaqm_simulation::distribution::Distribution;
use itertools::Itertools;
use maud::{Markup, html};
use serde_json::json;

use super::Folder;
use super::plot::{self, Dot, Line, LinePlot, Plot, Row};
use super::series::{self, Series};

/// More single users than this behind their group's mean would only make it a band.
const MAX_SINGLE_LINES: usize = 12;

/// A point, with the name that sets it apart from the others of a plot.
pub type Named<'a> = (String, &'a Summary);

/// Shows at a glance which points are fair.
pub fn shares(points: &[Named<'_>]) -> Result<Option<Plot>> {
    let scopes = points.iter().flat_map(|(_, summary)| summary.group_scopes());
    let names: Vec<_> = scopes.map(|scope| scope.name).unique().collect();
    let dot = |summary: &Summary, name: &str| {
        let scope = summary.scope_named(name)?;
        let runs = |metric| scope.metrics.get(metric).map(|metric| metric.runs.clone());
        let rates = [runs("mbps_per_user")?, runs("max_min_mbps_per_user")?];
        // Of one run: a mean over the runs would hide that some users fare worse in each.
        let measured = whole(&summary.measurements[0].groups[scope.groups.clone()]);
        let users = measured.users.iter().filter(|user| user.fair_bytes > 0.0);
        Some(Dot {
            group: Estimate::of_function(&rates, |means| means[0] / means[1])?,
            users: users.map(|user| user.delivered_bytes as f64 / user.fair_bytes).collect(),
        })
    };
    let row = |(label, summary): &Named<'_>| {
        let figures =
            summary.overall.mean("utilization").zip(summary.overall.mean("delay_mean_ms"));
        Row {
            label: label.clone(),
            note: figures.map_or(String::new(), |(used, delay)| {
                format!("{:.0}%, {delay:.0} ms", 100.0 * used)
            }),
            dots: names.iter().map(|name| dot(summary, name)).collect(),
        }
    };
    let title = "Throughput over the fair share, with single users as ticks";
    plot::shares(title, &names, &points.iter().map(row).collect::<Vec<_>>())
}

fn cdf<'a>(name: &str, runs: impl IntoIterator<Item = &'a Distribution>) -> Line {
    let pooled = Distribution::pool(runs);
    let parts = (0..=400).map(|step| f64::from(step) / 400.0).map(|part| part.min(0.999));
    Line::new(name, parts.filter_map(|part| Some((1e3 * pooled.quantile(part)?, part))))
}

pub fn queueing_cdf(title: &str, points: &[Named<'_>]) -> LinePlot {
    let lines = points.iter().map(|(name, summary)| cdf(name, &summary.queueing()));
    LinePlot::new(title, "queueing delay (ms)", "part of the packets", lines.collect())
}

/// The plot of RFC 7928, section 2.7: the median run, and an ellipse for the spread of all.
pub fn goodput_over_delay(title: &str, points: &[Named<'_>], is_way_back: bool) -> LinePlot {
    let line = |(name, summary): &Named<'_>| {
        let metrics = summary.reverse.as_ref().filter(|_| is_way_back).unwrap_or(&summary.overall);
        let runs = |metric| metrics.get(metric).map_or(Vec::new(), |metric| metric.runs.clone());
        let (delays, goodputs) = (runs("delay_mean_ms"), runs("goodput_mbps"));
        let median = |values: &[f64]| {
            let mut sorted = values.to_vec();
            sorted.sort_by(f64::total_cmp);
            mean([sorted[(sorted.len() - 1) / 2], sorted[sorted.len() / 2]])
        };
        Line {
            companions: vec![covariance_ellipse(&delays, &goodputs)],
            ..Line::new(name, [(median(&delays), median(&goodputs))])
        }
    };
    let lines = points.iter().map(line).collect();
    LinePlot {
        is_scatter: true,
        ..LinePlot::new(title, "mean queueing delay (ms)", "goodput (Mb/s)", lines)
    }
}

fn time_plot(summary: &Summary, title: &str, y_label: &str, lines: Vec<Line>) -> LinePlot {
    LinePlot {
        warmup: summary.point.scenario.warmup,
        ..LinePlot::new(title, "time (s)", y_label, lines)
    }
}

/// A line for each series with this scope and metric.
pub fn lines(all: &[Series], scope: &str, metric: &str) -> Vec<Line> {
    let wanted = all.iter().filter(|series| series.scope == scope && series.metric == metric);
    let kind = if scope == "bottleneck" { "bottleneck " } else { "" };
    wanted.map(|one| Line::new(format!("{kind}{}", one.name), one.points.clone())).collect()
}

/// The first bottleneck's delay under each of several queues.
pub fn delay_over_time(title: &str, points: &[Named<'_>]) -> LinePlot {
    let line = |(name, summary): &Named<'_>| Line {
        name: name.clone(),
        ..lines(&series::of_first_run(summary), "bottleneck", "delay_ms").swap_remove(0)
    };
    time_plot(points[0].1, title, "queueing delay (ms)", points.iter().map(line).collect())
}

fn rates_over_time(summary: &Summary, all: &[Series]) -> LinePlot {
    let mut groups = lines(all, "group", "mbps_per_user");
    for (line, users) in groups.iter_mut().zip(summary.user_scopes()) {
        let own = all.iter().filter(|one| one.scope == "user" && one.owner == users.groups.start);
        let is_few = (2..=MAX_SINGLE_LINES).contains(&users.users.len());
        line.companions.extend(own.filter(|_| is_few).map(|user| user.points.clone()));
    }
    time_plot(summary, "Throughput per user; single users in thin lines", "Mb/s per user", groups)
}

/// The first connection of each group.
fn windows_over_time(summary: &Summary, all: &[Series]) -> LinePlot {
    let mut windows: Vec<_> = all.iter().filter(|series| series.scope == "connection").collect();
    windows.dedup_by_key(|series| series.owner);
    let line = |series: &Series| {
        Line::new(&series.name, series.points.iter().map(|&(time, bytes)| (time, bytes / 1e3)))
    };
    time_plot(
        summary,
        "Congestion window of each group's first connection",
        "window (kB)",
        windows.into_iter().map(line).collect(),
    )
}

/// The plots of one point, and its settings.
pub fn details(summary: &Summary, folder: &mut Folder) -> Result<Markup> {
    let scenario = &summary.point.scenario;
    let all = series::of_first_run(summary);
    let one_way = scenario.groups.iter().enumerate().map(|(at, group)| {
        cdf(&group.name, summary.measurements.iter().map(|run| &run.groups[at].one_way))
    });
    let of_links = |title, y_label, metric| {
        time_plot(summary, title, y_label, lines(&all, "bottleneck", metric))
    };
    let mut plots = vec![
        ("throughput", rates_over_time(summary, &all)),
        (
            "traffic",
            time_plot(
                summary,
                "Throughput by kind of traffic",
                "Mb/s per user",
                lines(&all, "traffic", "mbps_per_user"),
            ),
        ),
        ("queue", of_links("Queue, by bottleneck", "queue (packets)", "queue_packets")),
        ("delay", of_links("Queueing delay, by bottleneck", "queueing delay (ms)", "delay_ms")),
        (
            "delay-cdf",
            LinePlot::new(
                "One-way delay, all runs",
                "one-way delay (ms)",
                "part of the packets",
                one_way.collect(),
            ),
        ),
        ("window", windows_over_time(summary, &all)),
    ];
    let schemes = scenario.links().map(|link| &link.spec.scheme);
    for (scheme, gauge) in
        schemes.flat_map(|scheme| Scheme::gauges(scheme).iter().map(move |gauge| (scheme, gauge)))
    {
        if plots.iter().all(|plot| plot.0 != gauge.name) {
            let label = gauge.name.replace('_', " ");
            let title = format!("{scheme}: {}", gauge.help);
            plots.push((
                gauge.name,
                time_plot(summary, &title, &label, lines(&all, "bottleneck", gauge.name)),
            ));
        }
    }
    let title = summary.point.title();
    Ok(html! {
        @for (name, plot) in plots { (folder.plot(&format!("{title} {name}"), plot.draw()?)) }
        details { summary { "Settings, in bit/s, seconds and bytes" } pre { (format!("{:#}", json!(scenario))) } }
    })
}
