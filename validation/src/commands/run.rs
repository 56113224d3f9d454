//! `fairaqm run`.

use std::collections::BTreeSet;

use anyhow::Result;
use fairaqm_scenario::queues::unused_group_values;
use maud::html;

use crate::cli::ScenarioArguments;
use crate::jobs;
use crate::report::{self, Report, points};

pub fn run(arguments: &ScenarioArguments) -> Result<()> {
    let document = arguments.load()?;
    let points = document.points()?;
    for note in points
        .iter()
        .flat_map(|point| unused_group_values(&point.scenario))
        .collect::<BTreeSet<_>>()
    {
        eprintln!("fairaqm: warning: {note}");
    }
    let requests = points.into_iter().map(|point| super::request(&document, point)).collect();
    let outcome = jobs::execute(requests, &arguments.options)?;
    outcome.check()?;
    let summaries: Vec<_> = outcome.summaries.iter().flatten().collect();

    let mut json = report::json_head(&arguments.options, &outcome, super::seed(&document));
    json["points"] = summaries.iter().map(|summary| points::json(summary)).collect();
    let tables = [points::overall_table(&summaries), points::group_table(&summaries)];
    let details = summaries.iter().map(|summary| points::details(summary, summaries.len() == 1));
    let html = html! {
        @if summaries.len() > 1 { (points::shares_plot(&summaries)?) }
        @for table in &tables { (table) }
        @for section in details.take(points::MAX_DETAILS) { (section?) }
    };
    let report = Report {
        name: format!("run-{}", arguments.scenario_name()),
        text: format!("{}\n\n{}", tables[0].text(), tables[1].text()),
        json,
        csv: points::csv(&summaries),
        html,
    };
    report.publish(&arguments.options)
}
