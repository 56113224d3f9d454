//! Several queues on the same scenarios.

use anyhow::{Error, Result};
use fairaqm_analysis::Summary;
use fairaqm_scenario::{Contender, Document, Entrance, Point};

use super::precision::Judge;
use crate::cli::Options;
use crate::jobs::{Outcome, Request};

#[derive(Default)]
pub struct Contest {
    /// Which links the queues take.
    place: Entrance,
    requests: Vec<Request>,
    /// How many queues meet on each scenario.
    field_sizes: Vec<usize>,
    pub left_out: Vec<String>,
}

impl Contest {
    pub fn at(place: Entrance) -> Self {
        Self { place, ..Self::default() }
    }

    /// Enters the queues that can run here, and returns why the others cannot.
    pub fn add(
        &mut self,
        document: &Document,
        base: &Point,
        queues: &[Contender],
        options: &Options,
    ) -> Vec<(String, Error)> {
        let (before, mut refusals) = (self.requests.len(), Vec::new());
        for queue in queues {
            let enter = |follows_ecn| {
                let scenario =
                    queue.enter(&base.scenario, Entrance { follows_ecn, ..self.place })?;
                options.engine().check(&scenario).map(|()| scenario)
            };
            // Only the simulator knows whether some queues can mark.
            match enter(true).or_else(|_| enter(false)) {
                Ok(scenario) => {
                    let mut labels = base.labels.clone();
                    // The file's own axis of that name would hide the one that is added here.
                    for (axis, _) in labels.iter_mut().filter(|(axis, _)| axis == "queue") {
                        axis.insert_str(0, "sweep.");
                    }
                    labels.push(("queue".to_owned(), queue.label.clone()));
                    self.requests.push(super::request(document, Point { labels, scenario }));
                }
                Err(error) => refusals.push((queue.label.clone(), error)),
            }
        }
        self.field_sizes.extend(Some(self.requests.len() - before).filter(|size| *size > 0));
        refusals
    }

    pub fn is_empty(&self) -> bool {
        self.requests.is_empty()
    }

    pub fn into_points(self) -> Vec<Point> {
        self.requests.into_iter().map(|request| request.point).collect()
    }

    pub fn leave_out(&mut self, what: &str, why: &Error) {
        self.note(format!("{what} is left out: {why:#}"));
    }

    pub fn note(&mut self, note: String) {
        if !self.left_out.contains(&note) {
            self.left_out.push(note);
        }
    }

    pub fn run(
        &mut self,
        options: &Options,
        precision: Option<f64>,
        judge: &impl Judge,
    ) -> Result<Outcome> {
        self.left_out.iter().for_each(|note| eprintln!("fairaqm: note: {note}"));
        let requests = std::mem::take(&mut self.requests);
        super::precision::execute(requests, &self.field_sizes, precision, options, judge)
    }

    /// By scenario, the queues in the order in which they entered.
    pub fn fields<'a>(&self, outcome: &'a Outcome) -> Vec<Vec<&'a Summary>> {
        let mut summaries = outcome.summaries.iter().flatten();
        self.field_sizes.iter().map(|size| summaries.by_ref().take(*size).collect()).collect()
    }
}
