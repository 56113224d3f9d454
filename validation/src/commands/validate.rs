//! `fairaqm validate`.

use anyhow::{Result, ensure};
use maud::html;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::cli::ValidateArguments;
use crate::jobs;
use crate::papers::select;
use crate::papers::table::{self, Depth};
use crate::report::cells::{self, Cell};
use crate::report::plot::{Line, LinePlot};
use crate::report::{self, Folder, Report};

const RECORD: &str = include_str!("../../results.json");

/// A stored result of this command.
#[derive(Deserialize)]
pub struct Record {
    pub engine: String,
    pub engine_version: String,
    pub seed: u32,
    pub cells: Vec<Cell>,
}

pub fn run(arguments: &ValidateArguments) -> Result<()> {
    let options = &arguments.options;
    let depth = match (arguments.quick, arguments.full) {
        (true, _) => Depth::Quick,
        (_, true) => Depth::Full,
        _ => Depth::Default,
    };
    let mut tables = select(table::all()?, |table| table.name, &arguments.tables)?;
    tables
        .retain(|table| depth != Depth::Quick || table.is_headline || !arguments.tables.is_empty());
    let (mut points, mut requests, mut settings) = (Vec::new(), Vec::new(), json!({}));
    for table in &mut tables {
        table.prepare(depth, options.engine(), options.is_nsc())?;
        super::apply_options(&mut table.document, options)?;
        let own = table.points()?;
        ensure!(
            !own.is_empty(),
            "--set leaves {} without a published cell; use `fairaqm run` on its file",
            table.name
        );
        requests.extend(own.iter().map(|point| super::request(&table.document, point.clone())));
        let first = &own[0].scenario;
        settings[table.name] =
            json!({"duration": first.duration, "warmup": first.warmup, "tcp": first.tcp});
        points.push(own);
    }
    let outcome = jobs::execute(requests, options)?;
    let mut summaries = outcome.summaries.iter().map(Option::as_ref);
    let mut cells = Vec::new();
    for (table, points) in tables.iter().zip(points) {
        cells.extend(table.cells(&points.into_iter().zip(summaries.by_ref()).collect::<Vec<_>>())?);
    }

    let mut json = report::json_head(options, &outcome);
    json["depth"] = depth.name().into();
    json["settings"] = settings;
    json["cells"] = cells.iter().map(|cell| json!(cell)).collect::<Value>();
    let titled = || {
        tables
            .iter()
            .map(|table| format!("{}: {}", table.name, table.title))
            .zip(cells::by_table(&cells))
    };
    let mut text: String = titled()
        .map(|(title, cells)| format!("{title}\n{}\n\n", cells::table(cells).text()))
        .collect();
    text += &cells::score_table(&cells).text();
    let mut folder = Folder::new("validate".to_owned());
    let html = html! {
        (cells::score_table(&cells))
        @for (title, cells) in titled() { h2 { (title) } (folder.plot(&cells[0].table, agreement_plot(cells).svg()?)) (cells::table(cells)) }
    };
    Report { folder, warnings: Vec::new(), text, json, csv: cells::csv(&cells), html }
        .publish(options)?;

    outcome.check()?;
    let record: Record = serde_json::from_str(RECORD)?;
    if record.engine != options.engine().name()
        || !options.set.is_empty()
        || options.stack.is_some()
    {
        return Ok(());
    }
    let lost: Vec<_> = cells.iter().filter(|cell| has_regressed(cell, &record)).collect();
    ensure!(
        lost.is_empty(),
        "the record has these cells within tolerance, and they have clearly left it:\n{}",
        cells::table(lost).text()
    );
    Ok(())
}

/// Out by more than the intervals of this run and the record together can explain. Where there
/// is a single run, and so no interval, a second tolerance stands in for it.
fn has_regressed(cell: &Cell, record: &Record) -> bool {
    let recorded =
        record.cells.iter().find(|other| other.is_same(cell) && other.within == Some(true));
    let (Some(recorded), Some(tolerance)) = (recorded, cell.tolerance) else { return false };
    let noise = cell.ci95.unwrap_or(tolerance) + recorded.ci95.unwrap_or(tolerance);
    cell.measured.is_none_or(|measured| {
        (measured - cell.published).abs() > tolerance + noise.max(tolerance / 2.0)
    })
}

fn agreement_plot(cells: &[Cell]) -> LinePlot {
    type WithError = Option<(f64, Option<f64>)>;
    let line = |name: &str, value: fn(&Cell) -> WithError| {
        let values =
            || cells.iter().zip(1..).filter_map(|(cell, row)| Some((f64::from(row), value(cell)?)));
        Line {
            errors: values().map(|(_, (_, error))| error.unwrap_or(0.0)).collect(),
            ..Line::new(name, values().map(|(row, (value, _))| (row, value)))
        }
    };
    let lines = vec![
        line("published, with its tolerance", |cell| Some((cell.published, cell.tolerance))),
        line("measured", |cell| Some((cell.measured?, cell.ci95))),
    ];
    LinePlot {
        is_scatter: true,
        ..LinePlot::new(&cells[0].table, "row of the table", "value", lines)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cell(measured: f64, ci95: f64) -> Cell {
        Cell {
            table: "abc/2".to_owned(),
            cell: "gamma=3".to_owned(),
            metric: "ratio".to_owned(),
            published: 1.0,
            tolerance: Some(0.1),
            measured: Some(measured),
            ci95: Some(ci95),
            runs: 3,
            within: Some((measured - 1.0).abs() <= 0.1),
            fitted: false,
        }
    }

    #[test]
    fn only_a_clear_loss_of_a_recorded_cell_is_a_regression() {
        let record = |measured| Record {
            engine: String::new(),
            engine_version: String::new(),
            seed: 1,
            cells: vec![cell(measured, 0.02)],
        };
        assert!(has_regressed(&cell(1.3, 0.05), &record(1.05)));
        assert!(!has_regressed(&cell(1.3, 0.25), &record(1.05)));
        assert!(!has_regressed(&cell(1.12, 0.0), &record(1.05)));
        assert!(!has_regressed(&cell(1.3, 0.05), &record(1.2)));
    }
}
