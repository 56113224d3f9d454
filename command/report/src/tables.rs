//! The figures of points, as tables.

use fairaqm_analysis::figure::{Figure, Of};
use fairaqm_analysis::statistics::Estimate;
use fairaqm_analysis::{Metrics, Summary};
use itertools::Itertools;

use super::table::TOO_WIDE_MARK;
use super::{Table, exact, show, tidy};

/// A heading, and the metric below it.
type Column = (&'static str, &'static str);

fn columns(of: Of) -> Vec<Column> {
    Figure::all_of(&[of]).filter_map(|figure| Some((figure.column?, figure.name))).collect()
}

/// Wider than half of the figure, and not just a wobble of something that is next to nothing.
pub fn is_too_wide(metric: &str, Estimate { mean, ci95 }: Estimate) -> bool {
    let negligible = 50.0 * 0.1_f64.powi(Figure::named(metric).decimals as i32);
    ci95.is_some_and(|ci95| ci95 > (mean.abs() / 2.0).max(negligible))
}

pub fn figure(metric: &str, estimate: Option<Estimate>) -> String {
    let text = show(estimate, Figure::named(metric).decimals);
    if estimate.is_some_and(|estimate| is_too_wide(metric, estimate)) {
        format!("{text} {TOO_WIDE_MARK}")
    } else {
        text
    }
}

pub fn axes<'a>(summaries: &[&'a Summary]) -> Vec<&'a str> {
    let labels = summaries.iter().flat_map(|summary| &summary.point.labels);
    labels.map(|(axis, _)| axis.as_str()).unique().collect()
}

/// Those along which the points differ.
pub fn varying_axes<'a>(summaries: &[&'a Summary]) -> Vec<&'a str> {
    let varies = |axis: &&str| !summaries.iter().map(|one| cases(&[axis], one)).all_equal();
    axes(summaries).into_iter().filter(varies).collect()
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

/// A figure with its interval, marked where it is only a lower bound.
pub fn cell(metrics: &Metrics, metric: &str) -> String {
    let estimate = metrics.estimate(metric);
    let mark = if estimate.is_some() && metrics.is_lower_bound(metric) { "≥" } else { "" };
    format!("{mark}{}", figure(metric, estimate))
}

fn row(first: &[&str], metrics: &Metrics, columns: &[Column]) -> Vec<String> {
    let figures = columns.iter().map(|(_, metric)| cell(metrics, metric));
    first.iter().map(|text| (*text).to_owned()).chain(figures).collect()
}

/// The groups that have users, by number.
pub fn present_groups(summary: &Summary) -> Vec<usize> {
    let groups = &summary.point.scenario.groups;
    (0..groups.len()).filter(|at| groups[*at].count > 0).collect()
}

pub fn own_heading(summary: &Summary, group: usize) -> String {
    let (users, figure) = (&summary.point.scenario.groups[group], summary.own_figure(group));
    let each = if figure.name == "mbps_per_user" && users.count > 1 { " each" } else { "" };
    format!("{} ({}{each})", users.name, figure.unit)
}

/// A group's figure, and its loss where that figure alone would hide it.
pub fn own_figure(summary: &Summary, group: usize, figure: &Figure) -> String {
    let metrics = &summary.groups[group];
    // TCP repairs a loss, so only a heavy one is news.
    let least = if summary.point.scenario.groups[group].sets_its_own_pace() { 5e-4 } else { 0.2 };
    let loss = metrics.mean("loss").filter(|loss| *loss >= least);
    let loss = loss.map_or(String::new(), |loss| format!(", {:.1}% lost", 100.0 * loss));
    cell(metrics, figure.name) + &loss
}

/// A short table for a paper, where all points have the same groups.
pub fn short(summaries: &[&Summary]) -> Option<Table> {
    const COLUMNS: &[Column] = &[
        ("utilization", "utilization"),
        ("queueing (ms)", "delay_mean_ms"),
        ("worst harm", "worst_harm"),
    ];
    let (first, groups) = (*summaries.first()?, present_groups(summaries.first()?));
    let names = |summary: &Summary| {
        Vec::from_iter(summary.point.scenario.groups.iter().map(|group| group.name.clone()))
    };
    let own: Vec<_> = groups.iter().map(|group| own_heading(first, *group)).collect();
    let headings: Vec<_> = own.iter().map(String::as_str).chain(headings(&[], COLUMNS)).collect();
    summaries.iter().all(|summary| names(summary) == names(first)).then(|| {
        by_point(summaries, &headings, |summary| {
            let own =
                groups.iter().map(|group| own_figure(summary, *group, first.own_figure(*group)));
            vec![own.chain(row(&[], &summary.overall, COLUMNS)).collect()]
        })
    })
}

fn overall(summaries: &[&Summary]) -> Table {
    let is_two_way = summaries.iter().any(|summary| summary.directions().count() > 1);
    let columns = &mut columns(Of::Point)[..];
    for column in columns.iter_mut().filter(|column| is_two_way && column.1 == "worst_harm") {
        column.0 = "worst harm, either way";
    }
    let headings = [headings(&["direction"], columns), vec!["ratio"]].concat();
    let is_plain =
        summaries.iter().flat_map(|summary| summary.directions()).all(|way| way.0 == "forward");
    by_point(summaries, &headings, |summary| {
        let ratios = [summary.ratio(), None].map(|ratio| vec![figure("ratio", ratio)]);
        let rows = summary
            .directions()
            .map(|(name, metrics)| row(&[if is_plain { "" } else { name }], metrics, columns));
        rows.zip(ratios).map(|(row, ratio)| [row, ratio].concat()).collect()
    })
}

fn phases(summaries: &[&Summary]) -> Table {
    let columns = &columns(Of::Phase);
    by_point(summaries, &headings(&["phase"], columns), |summary| {
        summary.phases.iter().map(|(name, metrics)| row(&[name], metrics, columns)).collect()
    })
}

fn phase_rates(summaries: &[&Summary]) -> Table {
    let columns = &columns(Of::PhaseRates);
    by_point(summaries, &headings(&["phase", "group"], columns), |summary| {
        let all = summary.phases.iter().enumerate().cartesian_product(summary.group_scopes());
        all.map(|((at, (phase, _)), scope)| {
            row(&[phase, scope.name], &summary.in_phase(at, &scope), columns)
        })
        .collect()
    })
}

/// What RFC 7928 asks for in section 6.3, for points with two groups.
pub fn two_categories(summaries: &[&Summary]) -> Table {
    let headings = ["goodput I", "goodput II", "II over I", "loss I", "loss II"];
    by_point(summaries, &headings, |summary| {
        let of_both = |metric| {
            summary
                .user_scopes()
                .into_iter()
                .map(move |users| figure(metric, users.metrics.estimate(metric)))
        };
        let ratio = summary.goodput_ratio().map(|ratio| figure("goodput_ratio", Some(ratio)));
        Vec::from_iter(ratio.map(|ratio| {
            of_both("goodput_mbps_per_user").chain([ratio]).chain(of_both("loss")).collect()
        }))
    })
}

fn groups(summaries: &[&Summary], columns: &[Column]) -> Table {
    by_point(summaries, &headings(&["group", "users"], columns), |summary| {
        let scopes = summary.group_scopes().into_iter();
        scopes
            .map(|scope| row(&[scope.name, &scope.users.len().to_string()], scope.metrics, columns))
            .collect()
    })
}

fn transfers(summaries: &[&Summary]) -> Table {
    let columns = &columns(Of::Transfers);
    by_point(summaries, &headings(&["group", "sizes"], columns), |summary| {
        let mut rows = Vec::new();
        let scopes = summary.group_scopes().into_iter();
        // The transfers of users with a `traffic` list are those of its entries.
        for group in
            scopes.filter(|scope| scope.kind.is_some() || summary.kinds_of(scope).is_empty())
        {
            let classes = summary.finish_by_size(&group);
            if classes.len() > 1 {
                rows.push(row(&[group.name, "all"], group.metrics, columns));
            }
            rows.extend(
                classes.iter().map(|(sizes, metrics)| row(&[group.name, sizes], metrics, columns)),
            );
        }
        rows
    })
}

/// A single link's figures are the overall ones.
fn links(summaries: &[&Summary]) -> Table {
    let columns = &columns(Of::Link);
    by_point(summaries, &headings(&["bottleneck"], columns), |summary| {
        let links =
            summary.point.scenario.links().zip(&summary.links).filter(|_| summary.links.len() > 1);
        links.map(|(link, metrics)| row(&[&link.name()], metrics, columns)).collect()
    })
}

/// The overall figures first, and then the others, where there are any. Each has a name for its file.
pub fn all(summaries: &[&Summary]) -> Vec<(&'static str, Table)> {
    let tables = [
        ("overall", overall(summaries)),
        ("rates", groups(summaries, &columns(Of::Rates))),
        ("delays", groups(summaries, &columns(Of::Delays))),
        ("transfers", transfers(summaries)),
        ("bottlenecks", links(summaries)),
        ("phases", phases(summaries)),
        ("phase rates", phase_rates(summaries)),
    ];
    let filled = tables.into_iter().filter(|(_, table)| !table.is_empty());
    filled.map(|(name, table)| (name, table.without_empty_columns())).collect()
}

/// One row per figure, with a column per axis of the sweep.
pub fn csv(summaries: &[&Summary]) -> Table {
    const HEADINGS: &[&str] = &["scope", "name", "metric", "mean", "ci95", "runs"];
    let table = by_point(summaries, HEADINGS, |summary| {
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
        for group in summary.group_scopes() {
            for (user, metrics) in group.users.iter().enumerate() {
                add(group.user_label(), &user_name(group.name, user), metrics);
            }
            for (at, (phase, _)) in summary.phases.iter().enumerate() {
                let scope = format!("phase-{}", group.label());
                add(&scope, &format!("{} {phase}", group.name), &summary.in_phase(at, &group));
            }
            for (sizes, metrics) in summary.finish_by_size(&group) {
                add("sizes", &format!("{} {sizes}", group.name), &metrics);
            }
        }
        let main = summary.directions().next().map_or("", |way| way.0);
        rows.push(row("overall", main, "ratio", summary.ratio()));
        rows.push(row("overall", main, "goodput_ratio", summary.goodput_ratio()));
        rows
    });
    table.with_header(tidy::header(summaries, HEADINGS))
}

pub fn user_name(group: &str, user: usize) -> String {
    format!("{group} {}", user + 1)
}
