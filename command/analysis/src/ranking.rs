//! The figure by which queues are ranked.

use anyhow::{Context, Result, bail};
use fairaqm_core::{did_you_mean, same_name};
use fairaqm_scenario::Scenario;

use super::{Metrics, Summary};
use crate::field::Field;
use crate::figure::{Better, Figure, Of};

/// The figure to rank by: a point's, or a group's.
pub struct Criterion {
    /// The name of users, or of one of their kinds of traffic.
    pub group: Option<String>,
    pub figure: &'static Figure,
    /// How often the queues may be compared as their runs grow.
    pub looks: usize,
}

impl Criterion {
    pub fn parse(text: &str, scenario: &Scenario) -> Result<Self> {
        let (group, figure) = text.rsplit_once('.').map_or((None, text), |(a, b)| (Some(a), b));
        let group = group.map(|name| find_group(name, scenario)).transpose()?;
        let has_transfers = |name: &String| {
            let mut own = scenario
                .groups
                .iter()
                .filter(|group| [&*group.name, group.users_name()].contains(&&**name));
            own.any(|group| group.has_transfers())
        };
        let scopes: &[Of] = match group.as_ref().map(has_transfers) {
            None => &[Of::Point],
            Some(false) => &[Of::Rates, Of::Delays],
            Some(true) => &[Of::Rates, Of::Delays, Of::Transfers],
        };
        let known = Figure::all_of(scopes).filter(|known| known.better.is_some());
        let Some(figure) = known.clone().find(|known| same_name(figure, known.name)) else {
            let hint = did_you_mean(figure, known.map(|known| known.name));
            bail!("`{figure}` is not a figure to rank by here; {hint}. A group's is GROUP.figure");
        };
        Ok(Self { group, figure, looks: 1 })
    }

    /// The point's figures, or the group's.
    pub fn metrics<'a>(&self, summary: &'a Summary) -> &'a Metrics {
        let scope = self.group.as_ref().and_then(|name| summary.scope_named(name));
        scope.map_or(&summary.overall, |scope| scope.metrics)
    }

    /// By run, with less being better. Copies of a run count as runs, and agree.
    fn costs(&self, summary: &Summary) -> Vec<f64> {
        let metrics = self.metrics(summary);
        let values = metrics.get(self.figure.name).map_or(&[f64::NAN][..], |metric| &metric.runs);
        let sign = if self.figure.better == Some(Better::More) { -1.0 } else { 1.0 };
        values.iter().cycle().take(summary.runs).map(|value| sign * value).collect()
    }

    fn field(&self, queues: &[&Summary]) -> Field {
        let costs = queues.iter().map(|summary| self.costs(summary)).collect();
        Field::new(costs, self.figure.least_difference, self.looks)
    }

    /// The queues with their ranks, the best first.
    pub fn rank<'a>(&self, queues: &[&'a Summary]) -> Vec<(usize, &'a Summary)> {
        self.field(queues).ranks().into_iter().map(|(rank, at)| (rank, queues[at])).collect()
    }

    /// By number, the queues among the chosen that are neither behind their best nor known to be
    /// its equals. The best comes first, where there are any.
    pub fn in_doubt(&self, queues: &[&Summary], is_chosen: impl Fn(usize) -> bool) -> Vec<usize> {
        self.field(queues).in_doubt(is_chosen)
    }
}

/// By its name, or by the number of its table.
fn find_group(name: &str, scenario: &Scenario) -> Result<String> {
    let mut tables = scenario.user_groups().map(|group| group.users_name());
    let kinds = scenario.groups.iter().filter(|group| group.household.is_some());
    let names = tables.clone().chain(kinds.map(|kind| kind.name.as_str()));
    let numbered = || tables.nth(name.parse::<usize>().ok()?.checked_sub(1)?);
    let found = names.clone().find(|other| *other == name).or_else(numbered);
    found
        .map(str::to_owned)
        .with_context(|| format!("there is no group `{name}`; {}", did_you_mean(name, names)))
}
