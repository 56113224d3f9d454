//! `fairaqm validate`.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use fairaqm_report::cells::{self, Cell};
use fairaqm_report::plot::{Line, LinePlot};
use fairaqm_report::{self as report, Folder, Report};
use maud::html;
use serde_json::{Value, json};

use super::paper_run::{origin, stack_for};
use crate::cli::ValidateArguments;
use crate::jobs;
use crate::papers::is_meant;
use crate::papers::record::{Origin, Record, has_regressed};
use crate::papers::table::{self, Depth};

pub fn run(arguments: &ValidateArguments) -> Result<()> {
    let options = &arguments.options;
    let depth = match (arguments.quick, arguments.full) {
        (true, _) => Depth::Quick,
        (_, true) => Depth::Full,
        _ => Depth::Default,
    };
    let mut tables = table::all()?;
    super::select(&mut tables, |table| table.name, is_meant, &arguments.tables)?;
    tables
        .retain(|table| depth != Depth::Quick || table.is_headline || !arguments.tables.is_empty());
    let (mut points, mut requests, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    let mut origins = BTreeMap::new();
    for table in &mut tables {
        let stack = stack_for(table.name, &table.stacks, options, &mut warnings);
        table.prepare(depth, options.engine(), stack)?;
        super::apply_options(&mut table.document, options)?;
        let own = if arguments.baseline { table.baseline_points()? } else { table.points()? };
        ensure!(
            !own.is_empty(),
            "--set leaves {} without a published cell; use `fairaqm run` on its file",
            table.name
        );
        let first = requests.len();
        requests.extend(own.iter().map(|point| super::request(&table.document, point.clone())));
        let origin = origin(table.name, &requests[first], options)?;
        origins.insert(table.name.to_owned(), Origin { is_baseline: arguments.baseline, ..origin });
        points.push(own);
    }
    warnings.extend(caveats(arguments).map(str::to_owned));
    let outcome = jobs::execute(requests, options)?;
    let mut summaries = outcome.summaries.iter().map(Option::as_ref);
    let (mut cells, mut run_warnings) = (Vec::new(), BTreeMap::new());
    for (table, points) in tables.iter().zip(points) {
        let own: Vec<_> = points.into_iter().zip(summaries.by_ref()).collect();
        cells.extend(table.cells(&own)?);
        let finished: Vec<_> = own.iter().filter_map(|(_, summary)| *summary).collect();
        run_warnings.insert(table.name, report::points::warnings(&finished));
    }

    let mut json = super::output::json_head(options, &outcome);
    json["depth"] = depth.name().into();
    json["settings"] = json!(origins);
    json["warnings"] = json!(warnings);
    json["run_warnings"] = json!(run_warnings);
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
    let mut folder =
        Folder::new(if arguments.baseline { "validate-baseline" } else { "validate" }.to_owned());
    let html = html! {
        (folder.table("scores", &cells::score_table(&cells)))
        @for (title, cells) in titled() { h2 { (title) } (folder.plot(&cells[0].table, agreement_plot(cells).draw()?)) (folder.table(&cells[0].table, &cells::table(cells)))
            @for warning in &run_warnings[cells[0].table.as_str()] { p { (warning) } } }
    };
    let describe = |table: &table::PaperTable| {
        let origin = &origins[table.name];
        format!(
            "{}, at {} depth, with {}: {}",
            table.name,
            depth.name(),
            origin.tcp.stack.describe(),
            table.title
        )
    };
    let (setup, csv) = (tables.iter().map(describe).collect(), cells::csv(&cells));
    Report {
        opening: Default::default(),
        setup,
        folder,
        warnings,
        printed_warnings: None,
        text,
        json,
        csv,
        html,
    }
    .publish(&options.destination())?;

    outcome.check()?;
    let kept = Record::kept()?;
    let is_lost = |cell: &&Cell| {
        let origin = &origins[&cell.table];
        let recorded = kept.iter().find_map(|record| record.find(cell, origin));
        !origin.is_changed && recorded.is_some_and(|recorded| has_regressed(cell, recorded))
    };
    let lost: Vec<_> = cells.iter().filter(is_lost).collect();
    ensure!(
        lost.is_empty(),
        "the record has these cells within tolerance, and they have clearly left it:\n{}",
        cells::table(lost).text()
    );
    Ok(())
}

/// Why these verdicts are not those of the record.
fn caveats(arguments: &ValidateArguments) -> impl Iterator<Item = &'static str> {
    [
        (arguments.baseline, "with --baseline, these are the figures of plain RED or FIFO"),
        (arguments.quick, "--quick has few and short runs, so a cell may hold or miss by chance"),
        (
            !arguments.options.set.is_empty(),
            "--set has changed the paper's experiment, so the verdicts do not test the paper",
        ),
    ]
    .into_iter()
    .filter_map(|(applies, text)| applies.then_some(text))
}

fn agreement_plot(cells: &[Cell]) -> LinePlot {
    let kinds =
        [("within tolerance", Some(true), 2), ("miss", Some(false), 0), ("not judged", None, 8)];
    let line = |(name, within, style): (&str, Option<bool>, usize)| {
        let own =
            || cells.iter().filter(move |cell| cell.within == within && cell.measured.is_some());
        Line {
            style: Some(style),
            errors: own().map(|cell| cell.ci95.unwrap_or(0.0)).collect(),
            ..Line::new(name, own().filter_map(|cell| Some((cell.published, cell.measured?))))
        }
    };
    let mut lines = Vec::from(kinds.map(line));
    lines.retain(|line| !line.points.is_empty() || line.name != "not judged");
    let published = || cells.iter().map(|cell| cell.published);
    let ends = [published().fold(f64::MAX, f64::min), published().fold(f64::MIN, f64::max)];
    lines[0].companions.push(ends.map(|end| (end, end)).into());
    let title = "Measured against published. On the line, the two are equal.";
    LinePlot { is_scatter: true, ..LinePlot::new(title, "published", "measured", lines) }
}
