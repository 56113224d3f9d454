//! The docs' tables of measured figures, from the committed output of `--json`.

use std::path::Path;

use anyhow::{Context, Result, bail};
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::commands::figures::check_table;
use crate::papers::record::{Record, without_digests};
use crate::report::cells::{self, Cell};
use crate::report::{Table, show};
use crate::statistics::Estimate;

const RESULTS: &str = "results.json";
const SECOND_STACK: &str = "records/second-stack.json";

fn read<T: DeserializeOwned>(checkout: &Path, name: &str) -> Result<T> {
    let text = std::fs::read(checkout.join("validation").join(name)).context(name.to_owned())?;
    serde_json::from_slice(&text).context(name.to_owned())
}

/// The Markdown of a generated block, by the words of its name.
pub fn block(checkout: &Path, name: &str) -> Result<String> {
    let records =
        || anyhow::Ok([read::<Record>(checkout, RESULTS)?, read(checkout, SECOND_STACK)?]);
    Ok(match name.split(' ').collect::<Vec<_>>()[..] {
        ["scores"] => scores(&records()?),
        ["settings"] => settings(&records()?),
        ["misses", paper] => misses(&records()?, paper),
        ["figures", file] => check_table(&read::<Record>(checkout, file)?.figures).markdown(),
        ["points", file] => points(&read(checkout, file)?)?,
        _ => bail!("no such block"),
    })
}

/// What the second stack says of a miss.
#[derive(Clone, Copy, PartialEq)]
enum Finding {
    /// It misses too, and is within the tolerance of the first.
    Confirmed,
    Open,
}

fn second_opinion<'a>(miss: &Cell, second: &'a Record) -> (Option<&'a Cell>, Finding) {
    let other = second.cells.iter().find(|other| other.is_same(miss));
    let agrees = |other: &Cell| {
        let gap = other.measured.zip(miss.measured).map(|(a, b)| (a - b).abs());
        other.within == Some(false)
            && gap.zip(miss.tolerance).is_some_and(|(gap, most)| gap <= most)
    };
    (other, if other.is_some_and(agrees) { Finding::Confirmed } else { Finding::Open })
}

fn scores([first, second]: &[Record; 2]) -> String {
    let mut table = Table::new([
        "table",
        "stack",
        "kind",
        "within tolerance",
        "misses that a second stack confirms",
        "open misses",
        "within, on the second stack",
    ]);
    let mut push = |name: &str, stack: &str, kind: &str, cells: &[Cell], on_second: String| {
        let misses = cells.iter().filter(|cell| cell.within == Some(false));
        let count = |finding| {
            misses
                .clone()
                .filter(|miss| second_opinion(miss, second).1 == finding)
                .count()
                .to_string()
        };
        table.push([
            name,
            stack,
            kind,
            &cells::score(cells),
            &count(Finding::Confirmed),
            &count(Finding::Open),
            &on_second,
        ]);
    };
    for cells in cells::by_table(&first.cells) {
        let name = &cells[0].table;
        let others = second.cells.iter().filter(|cell| cell.table == *name);
        let on_second = second.settings.get(name).map_or("-".to_owned(), |origin| {
            format!("{} ({})", cells::score(others), origin.stack_name())
        });
        let kind = if cells[0].fitted { "fitted" } else { "predicted" };
        push(name, first.settings[name].stack_name(), kind, cells, on_second);
    }
    push("total", "", "", &first.cells, String::new());
    table.markdown()
}

fn settings(records: &[Record; 2]) -> String {
    let mut table =
        Table::new(["table", "engine", "runs", "duration (s)", "warm-up (s)", "seed", "commit"]);
    for record in records {
        for cells in cells::by_table(&record.cells) {
            let (Cell { table: name, runs, .. }, origin) =
                (&cells[0], &record.settings[&cells[0].table]);
            let engine = without_digests(&origin.engine_version);
            let numbers = [f64::from(*runs), origin.duration, origin.warmup, origin.seed.into()]
                .map(|number| number.to_string());
            table.push(
                [name.clone(), engine]
                    .into_iter()
                    .chain(numbers)
                    .chain([format!("{:.7}", origin.commit)]),
            );
        }
    }
    table.markdown()
}

fn misses([first, second]: &[Record; 2], paper: &str) -> String {
    let mut table =
        Table::new(["table", "cell", "metric", "published", "measured", "second stack", "finding"]);
    let is_miss = |cell: &&Cell| cell.table.starts_with(paper) && cell.within == Some(false);
    for cell in first.cells.iter().filter(is_miss) {
        let published = format!("{} ±{}", cell.published, cell.tolerance.unwrap_or_default());
        let (other, finding) = second_opinion(cell, second);
        table.push([
            cell.table.as_str(),
            &cell.cell,
            &cell.metric,
            &published,
            &cell.show_measured(),
            &other.map_or("-".to_owned(), Cell::show_measured),
            if finding == Finding::Confirmed { "confirmed" } else { "open" },
        ]);
    }
    match first.cells.iter().filter(is_miss).count() {
        0 => "No cell misses.\n".to_owned(),
        count => format!(
            "<details><summary>Misses: {count}</summary>\n\n{}\n</details>\n",
            table.markdown()
        ),
    }
}

fn made_by(document: &Value) -> String {
    let text = |key: &str| document[key].as_str().unwrap_or_default();
    let source = document["commit"]
        .as_str()
        .map_or(format!("build {}", text("build")), |commit| format!("commit {commit:.7}"));
    format!(
        "{}; {source}; runs per point: {}.",
        text("engine_version"),
        document["points"][0]["runs"]
    )
}

/// The output of `run`: each group's rate at each point.
fn points(document: &Value) -> Result<String> {
    let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let figure = |object: &Value, name: &str, decimals| {
        let ci95 = object[format!("{name}_ci95")].as_f64();
        show(object[name].as_f64().map(|mean| Estimate { mean, ci95 }), decimals)
    };
    let points = list(&document["points"]);
    let first = points.first().context("there are no points")?;
    let labels = |point: &Value| point["labels"].as_object().cloned().unwrap_or_default();
    let groups = list(&first["groups"]).into_iter().map(|group| text(&group["name"]) + " (Mb/s)");
    let others = ["utilization", "mean delay (ms)"].map(str::to_owned);
    let mut table = Table::new(labels(first).keys().cloned().chain(groups).chain(others));
    for point in &points {
        let rates =
            list(&point["groups"]).into_iter().map(|group| figure(&group, "mbps_per_user", 2));
        let others = [figure(point, "utilization", 3), figure(point, "delay_mean_ms", 1)];
        table.push(labels(point).values().map(text).chain(rates).chain(others));
    }
    Ok(format!("{}\n\n{}", made_by(document), table.markdown()))
}
