//! `fairaqm run`.

use anyhow::Result;
use maud::html;

use super::rerun;
use crate::cli::{Options, ScenarioArguments};
use crate::jobs::{self, Outcome};
use crate::report::{self, Folder, Report, charts, json, points, tables};

pub fn run(arguments: &ScenarioArguments) -> Result<()> {
    if let Some(stored) = rerun::Stored::read(&arguments.file)? {
        return stored.run(arguments);
    }
    let document = arguments.load()?;
    let requests = document.points()?.into_iter().map(|point| super::request(&document, point));
    let outcome = jobs::execute(requests.collect(), &arguments.options)?;
    let name = format!("run-{}", arguments.scenario_name());
    report(name, document.title.as_deref(), &outcome, &arguments.options)?
        .publish(&arguments.options)
}

pub fn report(
    name: String,
    title: Option<&str>,
    outcome: &Outcome,
    options: &Options,
) -> Result<Report> {
    outcome.check()?;
    let summaries: Vec<_> = outcome.summaries.iter().flatten().collect();
    let mut json = report::json_head(options, outcome);
    json::add_points(&mut json, summaries.iter().map(|summary| json::point(summary)).collect())?;
    let (text, tables) = points::show_tables(&tables::all(&summaries));
    let mut folder = Folder::new(name);
    let html = html! {
        @if let Some(title) = title { p { (title) } }
        (folder.plot("shares", charts::shares(&points::named(&summaries))?))
        (tables)
        (points::details(&summaries, &mut folder)?)
    };
    Ok(Report {
        text,
        json,
        csv: tables::csv(&summaries),
        html,
        warnings: points::warnings(&summaries),
        folder,
    })
}
