//! `fairaqm run FILE`, for a scenario.

use anyhow::Result;
use fairaqm_scenario::Document;

use super::precision::NoJudge;
use crate::cli::ScenarioArguments;

pub fn run(arguments: &ScenarioArguments) -> Result<()> {
    let mut document = Document::load(&arguments.file)?;
    super::apply_options(&mut document, &arguments.options)?;
    let requests = super::stack::points(&document, &arguments.options)?
        .into_iter()
        .map(|point| super::request(&document, point));
    let requests: Vec<_> = requests.collect();
    let (alone, options) = (vec![1; requests.len()], &arguments.options);
    let outcome =
        super::precision::execute(requests, &alone, arguments.precision, options, &NoJudge)?;
    let name = format!("run-{}", arguments.scenario_name());
    super::output::of_points(name, document.title.as_deref(), &outcome, &arguments.options)?
        .publish(&arguments.options.destination())
}
