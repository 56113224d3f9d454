//! The parts of a report that every command with points shares.

use std::io::Write;

use anyhow::Result;
use fairaqm_analysis::Summary;
use fairaqm_analysis::ranking::Criterion;
use maud::{Markup, html};

use super::charts::{self, Named};
use super::table::too_wide_note;
use super::tables;
use super::verdict::best_point;
use super::{Folder, Opening, Report, Table, curves, data, json, prose, series, setup};

/// So many points get plots and time series. The files of the runs hold those of all.
const MAX_DETAILS: usize = 60;
/// A plot over time has room for so many points beside their fair share.
const MAX_SIDE_BY_SIDE: usize = 11;
/// A page lists so many users, and the terminal so many. The CSV has all.
const MAX_USERS_ON_PAGE: usize = 200;
const MAX_USERS_ON_SCREEN: usize = 24;

/// All the figures of all points, without a ranking.
pub fn report<'a>(
    name: String,
    title: Option<&str>,
    summaries: Vec<&'a Summary>,
    mut json: serde_json::Value,
) -> Result<Report<'a>> {
    json::add_points(&mut json, &summaries);
    let mut folder = Folder::new(name);
    let all_tables = tables::all(&summaries);
    let mut shown: Vec<_> = all_tables.iter().map(|(_, table)| table.text()).collect();
    if let [only] = summaries[..] {
        let users = only.point.scenario.users();
        let has_unlike_users = only.point.scenario.user_groups().any(|group| group.count > 1)
            && users <= MAX_USERS_ON_SCREEN;
        shown.extend(has_unlike_users.then(|| data::users_of_first_run(only).text()));
    }
    let short = tables::short(&summaries).filter(|_| summaries.len() > 1);
    let best = short.as_ref().and_then(|_| {
        best_point(&Criterion::parse("worst_harm", &summaries[0].point.scenario).ok()?, &summaries)
    });
    let lead = html! {
        @if let Some(best) = &best { p.verdict { (best) } }
        @if let Some(table) = &short { (folder.table("sweep", table)) }
    };
    shown.extend(best);
    let side_by_side =
        if summaries.len() <= MAX_SIDE_BY_SIDE { named(&summaries) } else { Vec::new() };
    let html = html! {
        (curves::show(&summaries, &mut folder)?)
        h2 { "Figures" }
        @for (name, plot) in charts::rates_against_shares(&side_by_side) {
            (folder.plot(&format!("{name} over time"), plot.draw()?))
        }
        (folder.plot("shares", charts::shares(&named(&summaries))?))
        (show_tables("", &all_tables, &mut folder))
        (details(&summaries, &mut folder)?)
    };
    Ok(Report {
        opening: Opening { title: title.map(str::to_owned), lead },
        setup: title.map(str::to_owned).into_iter().chain(setup::lines(&summaries)).collect(),
        text: with_note(shown.join("\n\n")),
        json,
        csv: tables::csv(&summaries),
        html,
        warnings: warnings(&summaries),
        printed_warnings: None,
        folder,
    })
}

/// Each point with its cases on the axes along which the points differ.
pub fn named<'a>(summaries: &[&'a Summary]) -> Vec<Named<'a>> {
    let axes = if summaries.len() == 1 {
        tables::axes(summaries)
    } else {
        tables::varying_axes(summaries)
    };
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
            ul { @for warning in warnings { li { (prose(warning)) } } }
        }
    } }
}

/// Explains the mark of a wide interval, where a text has one.
pub fn with_note(text: String) -> String {
    too_wide_note(&text).map(|note| format!("{text}\n\n{note}")).unwrap_or(text)
}

/// `prefix` starts the names of their files.
pub fn show_tables(prefix: &str, tables: &[(&str, Table)], folder: &mut Folder) -> Markup {
    html! {
        @for (name, table) in tables { (folder.table(&format!("{prefix} {name}"), table)) }
    }
}

/// The files with the figures of each run and of each user.
pub fn data_files<'a>(summaries: &[&'a Summary], folder: &mut Folder<'a>) -> Markup {
    html! {
        "The figures of each run: " (offer_csv("runs", data::write_runs, summaries, folder))
        ". Each user in each run: " (offer_csv("users", data::write_users, summaries, folder)) ". "
    }
}

fn offer_csv<'a>(
    title: &str,
    write: fn(&mut dyn Write, &[&Summary]) -> Result<()>,
    summaries: &[&'a Summary],
    folder: &mut Folder<'a>,
) -> Markup {
    let summaries = summaries.to_vec();
    folder.offer(title, "csv", move |file| write(file, &summaries))
}

/// Each point's own plots and users, and the files of data.
pub fn details<'a>(summaries: &[&'a Summary], folder: &mut Folder<'a>) -> Result<Markup> {
    let shown = &summaries[..summaries.len().min(MAX_DETAILS)];
    Ok(html! {
        h2 { "Single runs" }
        p {
            (data_files(summaries, folder))
            "The time series: " (offer_csv("series", series::write, shown, folder)) "."
            @if shown.len() < summaries.len() { " These and the plots below cover the first " (shown.len()) " points; --only chooses others." }
        }
        @for summary in shown {
            @let title = summary.point.title();
            details open[summaries.len() == 1] {
                summary { "First run " (title) }
                @if summary.point.scenario.users() <= MAX_USERS_ON_PAGE {
                    (folder.table(&format!("{title} users"), &data::users_of_first_run(summary)))
                }
                (charts::details(summary, folder)?)
            }
        }
    })
}
