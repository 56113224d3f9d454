//! The docs' tables of measured figures, from the committed output of `--json`.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, bail};
use serde::de::DeserializeOwned;

use super::runs;
use crate::commands::figures::check_table;
use crate::papers::record::{Record, without_digests};
use crate::report::Table;
use crate::report::cells::{self, Cell};

const RESULTS: &str = "results.json";
const SECOND_STACK: &str = "records/second-stack.json";
const SECOND_SEED: &str = "records/second-seed.json";

fn read<T: DeserializeOwned>(checkout: &Path, name: &str) -> Result<T> {
    let text = std::fs::read(checkout.join("validation").join(name)).context(name.to_owned())?;
    serde_json::from_slice(&text).context(name.to_owned())
}

/// The Markdown of a generated block, by the words of its name.
pub fn block(checkout: &Path, name: &str) -> Result<String> {
    let records =
        || anyhow::Ok([read::<Record>(checkout, RESULTS)?, read(checkout, SECOND_STACK)?]);
    Ok(match name.split(' ').collect::<Vec<_>>()[..] {
        ["scores"] => scores(&records()?, &read(checkout, SECOND_SEED)?),
        ["settings"] => settings(&records()?),
        ["misses", paper] => misses(&records()?, paper),
        ["figures", file] => figures(&read(checkout, file)?),
        ["points", file] => runs::points(&read(checkout, file)?)?,
        ["agreement", one, other] => {
            runs::agreement(&[read(checkout, one)?, read(checkout, other)?])?
        }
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

fn scores([first, second]: &[Record; 2], reseeded: &Record) -> String {
    let mut table = Table::new([
        "table",
        "stack",
        "kind",
        "within tolerance",
        "with another seed",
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
            &cells::score(
                reseeded.cells.iter().filter(|other| cells.iter().any(|cell| cell.is_same(other))),
            ),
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

fn figures(record: &Record) -> String {
    let checks = || record.figures.iter().flat_map(|figure| &figure.checks);
    let origins: BTreeSet<_> = (record.settings.values())
        .map(|origin| {
            format!("{}, commit {:.7}", without_digests(&origin.engine_version), origin.commit)
        })
        .collect();
    format!(
        "<details><summary>Checks that hold: {} of {}</summary>\n\n{}.\n\n{}\n</details>\n",
        checks().filter(|check| check.holds && check.control_fails).count(),
        checks().count(),
        Vec::from_iter(origins).join("; "),
        check_table(&record.figures).markdown()
    )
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
