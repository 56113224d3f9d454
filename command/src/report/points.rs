//! The parts of a report that every command with points shares.

use anyhow::Result;
use maud::{Markup, html};

use super::charts::{self, Named};
use super::tables::{self, TOO_WIDE_MARK, TOO_WIDE_NOTE};
use super::{Folder, Report, Table, json, json_head, series};
use crate::cli::Options;
use crate::jobs::Outcome;
use crate::summary::Summary;

/// So many points get plots and time series. The files of the runs hold those of all.
const MAX_DETAILS: usize = 60;

/// All the figures of all points, without a ranking.
pub fn report(
    name: String,
    title: Option<&str>,
    outcome: &Outcome,
    options: &Options,
) -> Result<Report> {
    outcome.check()?;
    let summaries: Vec<_> = outcome.summaries.iter().flatten().collect();
    let mut json = json_head(options, outcome);
    json::add_points(
        &mut json,
        summaries.iter().map(|summary| json::point(summary)).collect(),
        &summaries,
    );
    let (text, tables) = show_tables(&tables::all(&summaries));
    let mut folder = Folder::new(name);
    let html = html! {
        @if let Some(title) = title { p { (title) } }
        (folder.plot("shares", charts::shares(&named(&summaries))?))
        (tables)
        (details(&summaries, &mut folder)?)
    };
    Ok(Report {
        text,
        json,
        csv: tables::csv(&summaries),
        html,
        warnings: warnings(&summaries),
        folder,
    })
}

/// Each point with its cases on the axes along which the points differ.
pub fn named<'a>(summaries: &[&'a Summary]) -> Vec<Named<'a>> {
    let mut axes = tables::axes(summaries);
    axes.retain(|axis| {
        let case = |summary| tables::cases(&[axis], summary);
        summaries.len() == 1 || summaries.iter().any(|summary| case(summary) != case(summaries[0]))
    });
    summaries
        .iter()
        .take(MAX_DETAILS)
        .map(|summary| (tables::cases(&axes, summary).join(", "), *summary))
        .collect()
}

pub fn warnings(summaries: &[&Summary]) -> Vec<String> {
    let mut lines = Vec::new();
    for summary in summaries {
        let title = summary.point.title();
        let place = if title.is_empty() { title } else { format!("{title}: ") };
        lines.extend(summary.warnings.iter().map(|warning| format!("{place}{warning}")));
    }
    lines
}

pub fn warning_list(warnings: &[String]) -> Markup {
    html! { @if !warnings.is_empty() {
        details.warnings open[warnings.len() <= 8] {
            summary { "Warnings: " (warnings.len()) }
            ul { @for warning in warnings { li { (warning) } } }
        }
    } }
}

/// The tables, for the terminal and for the page.
pub fn show_tables(tables: &[Table]) -> (String, Markup) {
    let mut texts: Vec<_> = tables.iter().map(Table::text).collect();
    let note = texts.iter().any(|text| text.contains(TOO_WIDE_MARK)).then_some(TOO_WIDE_NOTE);
    texts.extend(note.map(str::to_owned));
    (
        texts.join("\n\n"),
        html! { @for table in tables { (table) } @if let Some(note) = note { p { (note) } } },
    )
}

/// Each point's own plots, and the file of the time series.
pub fn details(summaries: &[&Summary], folder: &mut Folder) -> Result<Markup> {
    let shown = &summaries[..summaries.len().min(MAX_DETAILS)];
    let file = folder.add("series", "csv", series::csv(shown).csv()?);
    Ok(html! {
        p {
            "Each plot links to its own file. The time series are in " a href=(folder.link(&file)) { (file) } "."
            @if shown.len() < summaries.len() { " Both cover the first " (shown.len()) " points; --only chooses others." }
        }
        @for summary in shown { (charts::details(summary, summaries.len() == 1, folder)?) }
    })
}
