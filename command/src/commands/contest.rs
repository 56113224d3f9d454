//! Several queues on the same scenarios.

use anyhow::{Error, Result};
use fairaqm_scenario::{Contender, Document, Point};

use crate::cli::Options;
use crate::jobs::{self, Outcome, Request};
use crate::summary::Summary;

#[derive(Default)]
pub struct Contest {
    requests: Vec<Request>,
    /// How many queues meet on each scenario.
    field_sizes: Vec<usize>,
    pub left_out: Vec<String>,
}

impl Contest {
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
            let checked = queue
                .enter(&base.scenario)
                .and_then(|scenario| options.engine().check(&scenario).map(|()| scenario));
            match checked {
                Ok(scenario) => {
                    let labels =
                        [&base.labels[..], &[("queue".to_owned(), queue.label.clone())]].concat();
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

    pub fn leave_out(&mut self, what: &str, why: &Error) {
        let note = format!("{what} is left out: {why:#}");
        if !self.left_out.contains(&note) {
            self.left_out.push(note);
        }
    }

    pub fn run(&mut self, options: &Options) -> Result<Outcome> {
        self.left_out.iter().for_each(|note| eprintln!("fairaqm: note: {note}"));
        let outcome = jobs::execute(std::mem::take(&mut self.requests), options)?;
        outcome.check().map(|()| outcome)
    }

    /// By scenario, the queues in the order in which they entered.
    pub fn fields<'a>(&self, outcome: &'a Outcome) -> Vec<Vec<&'a Summary>> {
        let mut summaries = outcome.summaries.iter().flatten();
        self.field_sizes.iter().map(|size| summaries.by_ref().take(*size).collect()).collect()
    }
}

/// The fairest first. Each tenth of its transfers that a queue holds up for good puts it behind
/// all that hold up fewer, as rates alone hardly show small transfers.
pub fn rank(field: &mut [&Summary]) {
    let key = |summary: &Summary| {
        let held_up = (10.0 * summary.overdue_part(0..summary.groups.len())).floor();
        (held_up, summary.overall.mean("max_min_distance").unwrap_or(f64::INFINITY))
    };
    field.sort_by(|a, b| key(a).0.total_cmp(&key(b).0).then(key(a).1.total_cmp(&key(b).1)));
}
