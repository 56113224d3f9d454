//! The plots of simulated points.

use anyhow::Result;
use fairaqm_analysis::statistics::{Estimate, covariance_ellipse, mean};
use fairaqm_analysis::{Scope, Summary, whole};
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

/// Several queues' rates are too restless to be drawn together sample by sample.
const SAMPLES_PER_POINT: usize = 4;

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

/// A point for each queue. The chosen ones have their names, and the others share one.
pub fn harms(chosen: &[Named<'_>], all: &[Named<'_>]) -> LinePlot {
    let place = |(_, summary): &Named<'_>| {
        summary.overall.mean("worst_delay_harm").zip(summary.overall.mean("worst_rate_harm"))
    };
    let named = if all.len() <= MAX_SINGLE_LINES {
        all
    } else {
        &chosen[..chosen.len().min(MAX_SINGLE_LINES - 1)]
    };
    let mut lines: Vec<_> = named.iter().map(|queue| Line::new(&queue.0, place(queue))).collect();
    let others = all.iter().filter(|queue| named.iter().all(|other| other.0 != queue.0));
    let others = Line::new("the other queues", others.filter_map(place));
    lines.extend(Some(others).filter(|line| !line.points.is_empty()));
    let title =
        "The worst harm of any group, in rate and in delay. The best queues are at the lower left";
    LinePlot { is_scatter: true, ..LinePlot::new(title, "harm in delay", "harm in rate", lines) }
}

/// Where the points have phases, each group's name with its rate at each point, and its fair share.
pub fn rates_against_shares(points: &[Named<'_>]) -> Vec<(String, LinePlot)> {
    let Some((_, first)) = points.first().filter(|(_, first)| !first.phases.is_empty()) else {
        return Vec::new();
    };
    let series: Vec<_> = points.iter().map(|(_, summary)| series::of_first_run(summary)).collect();
    let plot = |users: &Scope<'_>| {
        let smooth = |all: &[Series], metric: &str| {
            let own = all
                .iter()
                .find(|one| (one.scope, &*one.name, one.metric) == ("group", users.name, metric));
            let parts = own.into_iter().flat_map(|own| own.points.chunks(SAMPLES_PER_POINT));
            Vec::from_iter(parts.map(|part| {
                (mean(part.iter().map(|one| one.0)), mean(part.iter().map(|one| one.1)))
            }))
        };
        let rate = |((name, _), all): (&Named<'_>, &Vec<Series>)| {
            Line::new(if name.is_empty() { "rate" } else { name }, smooth(all, "mbps_per_user"))
        };
        // Points of a sweep may differ in their shares.
        let shares: Vec<_> =
            series.iter().map(|all| smooth(all, "max_min_mbps_per_user")).collect();
        let share = shares.iter().all_equal().then(|| Line::new("fair share", shares[0].clone()));
        let lines = share.into_iter().chain(points.iter().zip(&series).map(rate)).collect();
        let title = format!("{}: the rate in the first run", users.name);
        (users.name.to_owned(), time_plot(first, &title, "Mb/s per user", lines))
    };
    first.user_scopes().iter().filter(|users| !users.users.is_empty()).map(plot).collect()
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
            let mut title = format!("{scheme}: {}", gauge.help);
            let scope = if gauge.is_of_last_class { "class" } else { "bottleneck" };
            let mut lines = lines(&all, scope, gauge.name);
            if gauge.is_of_last_class {
                title = format!("{scheme}: {label}, by user");
            }
            if lines.len() > MAX_SINGLE_LINES {
                title += &format!(
                    ". series.csv has the {} lines that are left out",
                    lines.len() - MAX_SINGLE_LINES
                );
                lines.truncate(MAX_SINGLE_LINES);
            }
            plots.push((gauge.name, time_plot(summary, &title, &label, lines)));
        }
    }
    let title = summary.point.title();
    Ok(html! {
        @for (name, plot) in plots { (folder.plot(&format!("{title} {name}"), plot.draw()?)) }
        details { summary { "Settings, in bit/s, seconds and bytes" } pre { (format!("{:#}", json!(scenario))) } }
    })
}
