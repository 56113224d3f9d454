//! The docs' tables of measured figures, from the committed output of `--json`.

use std::path::Path;

use anyhow::{Context, Result, bail};
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::commands::figures::{Checked, check_table};
use crate::commands::validate::Record;
use crate::report::cells::{self, Cell};
use crate::report::{Table, show};
use crate::statistics::Estimate;

const RESULTS: &str = "results.json";

fn read<T: DeserializeOwned>(checkout: &Path, name: &str) -> Result<T> {
    let text = std::fs::read(checkout.join("validation").join(name)).context(name.to_owned())?;
    serde_json::from_slice(&text).context(name.to_owned())
}

/// The Markdown of a generated block, by the words of its name.
pub fn block(checkout: &Path, name: &str) -> Result<String> {
    let record: Record = read(checkout, RESULTS)?;
    Ok(match name.split(' ').collect::<Vec<_>>()[..] {
        ["scores"] => cells::score_table(&record.cells).markdown(),
        ["settings"] => settings(&record, &read(checkout, RESULTS)?),
        ["misses", paper] => {
            let is_miss =
                |cell: &&Cell| cell.table.starts_with(paper) && cell.within == Some(false);
            misses(record.cells.iter().filter(is_miss))
        }
        ["beside", file] => beside(&record, &read(checkout, file)?),
        ["figures", file] => {
            let figures = read::<Value>(checkout, file)?["figures"].take();
            check_table(&serde_json::from_value::<Vec<Checked>>(figures)?).markdown()
        }
        ["points", file] => points(&read(checkout, file)?)?,
        _ => bail!("no such block"),
    })
}

fn settings(record: &Record, document: &Value) -> String {
    let mut table = Table::new(["table", "runs", "duration (s)", "warm-up (s)"]);
    for cells in cells::by_table(&record.cells) {
        let Cell { table: name, runs, .. } = &cells[0];
        let seconds =
            |key| document["settings"][name][key].as_f64().unwrap_or_default().to_string();
        table.push([name.clone(), runs.to_string(), seconds("duration"), seconds("warmup")]);
    }
    format!("Engine: {}. Seed: {}.\n\n{}", record.engine_version, record.seed, table.markdown())
}

fn misses<'a>(cells: impl Iterator<Item = &'a Cell>) -> String {
    let mut table = Table::new(["table", "cell", "metric", "published", "measured"]);
    let mut count = 0;
    for cell in cells {
        let published = format!("{} ±{}", cell.published, cell.tolerance.unwrap_or_default());
        table.push([
            cell.table.as_str(),
            &cell.cell,
            &cell.metric,
            &published,
            &cell.show_measured(),
        ]);
        count += 1;
    }
    match count {
        0 => "No cell misses.\n".to_owned(),
        _ => format!(
            "<details><summary>Misses: {count}</summary>\n\n{}\n</details>\n",
            table.markdown()
        ),
    }
}

/// Another engine's cells beside the published ones and ns-3's.
fn beside(ns3: &Record, other: &Record) -> String {
    let mut table = Table::new(["table", "cell", "metric", "published", "ns3", &other.engine]);
    let marked = |cell: &Cell| {
        cell.show_measured() + if cell.within == Some(false) { " (miss)" } else { "" }
    };
    for cell in &other.cells {
        let in_ns3 = ns3.cells.iter().find(|own| own.is_same(cell)).map(marked).unwrap_or_default();
        let published = cell.published.to_string();
        table.push([
            cell.table.as_str(),
            &cell.cell,
            &cell.metric,
            &published,
            &in_ns3,
            &marked(cell),
        ]);
    }
    format!(
        "{}; runs per cell: {}. Within tolerance: {}.\n\n{}",
        other.engine_version,
        other.cells.first().map_or(0, |cell| cell.runs),
        cells::score(&other.cells),
        table.markdown()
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
    Ok(format!(
        "{}; runs per row: {}.\n\n{}",
        text(&document["engine_version"]),
        first["runs"],
        table.markdown()
    ))
}
