//! The figures of single runs and single users.

use std::io::Write;
use std::sync::LazyLock;

use anyhow::Result;
use fairaqm_analysis::{Summary, whole};
use fairaqm_simulation::drop_reason;

use super::tables::{by_point, user_name};
use super::{Table, exact, tidy};

/// One row per run and figure.
pub fn write_runs(file: &mut dyn Write, summaries: &[&Summary]) -> Result<()> {
    let headings = ["run", "scope", "name", "metric", "value"];
    tidy::write(file, summaries, &headings, |summary, write_row| {
        for run in 0..summary.runs {
            for (scope, name, metrics) in summary.scopes() {
                for metric in &metrics.0 {
                    // Copies of the first run are kept only once.
                    let value = metric.runs[run % metric.runs.len()];
                    let value = exact(value.is_finite().then_some(value));
                    write_row(&[&(run + 1).to_string(), scope, &name, metric.name, &value])?;
                }
            }
        }
        Ok(())
    })
}

/// One row per user and run, and one more for each entry of its `traffic` list.
pub fn write_users(file: &mut dyn Write, summaries: &[&Summary]) -> Result<()> {
    tidy::write(file, summaries, &user_headings(), |summary, write_row| {
        let mut rows = (0..summary.runs).flat_map(|run| user_rows(summary, run, false));
        rows.try_for_each(|row| write_row(&Vec::from_iter(row.iter().map(String::as_str))))
    })
}

pub fn users_of_first_run(summary: &Summary) -> Table {
    by_point(&[summary], &user_headings(), |summary| user_rows(summary, 0, true))
        .without_empty_columns()
}

fn user_headings() -> Vec<&'static str> {
    static DROPS: LazyLock<[String; drop_reason::NAMES.len()]> =
        LazyLock::new(|| drop_reason::NAMES.map(|reason| format!("dropped_{reason}")));
    let first = ["run", "user", "group", "round_trip_ms", "start_seconds", "mbps", "max_min_mbps"];
    first
        .into_iter()
        .chain(["delivered_packets"])
        .chain(DROPS.iter().map(String::as_str))
        .chain(["traffic"])
        .collect()
}

/// For people, numbers are rounded and zeros blank.
fn user_rows(summary: &Summary, nth: usize, is_for_people: bool) -> Vec<Vec<String>> {
    let number = |value: Option<f64>| match value {
        Some(value) if is_for_people => format!("{value:.3}"),
        _ => exact(value),
    };
    let count =
        |count: &u32| if is_for_people && *count == 0 { String::new() } else { count.to_string() };
    let run = &summary.measurements[nth % summary.measurements.len()];
    let mbps = |bytes: f64| Some(8e-6 * bytes / run.seconds);
    let mut rows = Vec::new();
    for scope in summary.group_scopes() {
        let group = summary.point.scenario.groups[scope.groups.start].users_name();
        for (at, user) in whole(&run.groups[scope.groups]).users.iter().enumerate() {
            let figures = [
                Some(1e3 * user.round_trip_seconds),
                user.start_seconds,
                mbps(user.delivered_bytes as f64),
                mbps(user.fair_bytes),
            ];
            let mut row = vec![(nth + 1).to_string(), user_name(group, at), scope.name.to_owned()];
            row.extend(figures.map(number));
            row.push(user.delivered_packets.to_string());
            row.extend(user.dropped_by_reason.iter().map(count));
            row.push(scope.kind.unwrap_or_default().to_owned());
            rows.push(row);
        }
    }
    rows
}
