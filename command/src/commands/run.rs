//! `fairaqm run FILE`, for a scenario.

use anyhow::Result;

use crate::cli::ScenarioArguments;
use crate::jobs;
use crate::report::points;

pub fn run(arguments: &ScenarioArguments) -> Result<()> {
    let document = arguments.load()?;
    let requests = document.points()?.into_iter().map(|point| super::request(&document, point));
    let outcome = jobs::execute(requests.collect(), &arguments.options)?;
    let name = format!("run-{}", arguments.scenario_name());
    points::report(name, document.title.as_deref(), &outcome, &arguments.options)?
        .publish(&arguments.options)
}
