//! Which queues can be told apart, and which of them is better.

use anyhow::{Context, Result, bail};
use fairaqm_core::{did_you_mean, same_name};
use fairaqm_scenario::Scenario;

use super::{Metrics, Summary};
use crate::figure::{Better, Figure, Of};
use crate::statistics::{critical_t, mean};

/// The chance that any two of a field's equal queues are told apart.
const ERROR_RATE: f64 = 0.05;

/// The figure to rank by: a point's, or a group's.
pub struct Criterion {
    /// The name of users, or of one of their kinds of traffic.
    pub group: Option<String>,
    pub figure: &'static Figure,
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
        Ok(Self { group, figure })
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

    /// Whether the best and the worst of these queues differ by enough to matter.
    pub fn spread_matters(&self, queues: &[&Summary]) -> bool {
        let costs = || queues.iter().map(|summary| mean(self.costs(summary)));
        let (lower, higher) = (costs().fold(f64::NAN, f64::min), costs().fold(f64::NAN, f64::max));
        higher - lower > (self.figure.least_difference)(lower, higher)
    }

    /// The queues with their ranks, the best first.
    pub fn rank<'a>(&self, field: &[&'a Summary]) -> Vec<(usize, &'a Summary)> {
        let costs: Vec<_> = field.iter().map(|summary| self.costs(summary)).collect();
        let ranks = ranks(&costs, self.figure.least_difference);
        let mut order: Vec<_> = (0..field.len()).collect();
        let cost = |at: usize| mean(costs[at].iter().copied());
        order.sort_by(|a, b| ranks[*a].cmp(&ranks[*b]).then(cost(*a).total_cmp(&cost(*b))));
        order.into_iter().map(|at| (ranks[at], field[at])).collect()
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

/// The variance of the differences between two queues, which met the same traffic run by run.
fn paired_variance(a: &[f64], b: &[f64]) -> f64 {
    let differences = a.iter().zip(b).map(|(a, b)| a - b);
    let centre = mean(differences.clone());
    differences.map(|difference| (difference - centre).powi(2)).sum::<f64>() / (a.len() - 1) as f64
}

/// The queues that no other beats share the first rank, those that none of the rest beats the next,
/// and so on. Those that lack a value in some run come last.
fn ranks(costs: &[Vec<f64>], least_difference: impl Fn(f64, f64) -> f64) -> Vec<usize> {
    let is_whole = |runs: &&Vec<f64>| runs.iter().all(|cost| cost.is_finite());
    let whole: Vec<_> = costs.iter().filter(is_whole).collect();
    let (queues, runs) = (whole.len() as f64, costs[0].len() as f64);
    let pairs =
        whole.iter().enumerate().flat_map(|(at, a)| whole[..at].iter().map(move |b| (a, b)));
    let usual_variance = mean(pairs.map(|(a, b)| paired_variance(a, b)));
    // Student's t, with Bonferroni's correction for two tests of each pair.
    let critical = |freedom: f64| {
        (freedom > 0.0 && queues > 1.0)
            .then(|| critical_t(freedom, ERROR_RATE / (queues * (queues - 1.0))))
    };
    // A single run has no noise to go by.
    let criticals = critical(runs - 1.0).zip(critical((queues - 1.0) * (runs - 1.0)));
    let beats = |a: &[f64], b: &[f64]| {
        let (lower, higher) = (mean(a.iter().copied()), mean(b.iter().copied()));
        // The field's noise has more runs behind it, but one noisy queue would hide every win.
        let noise = criticals.map_or(0.0, |(of_pair, of_field)| {
            let own = paired_variance(a, b);
            (of_pair * own.sqrt()).min(of_field * own.max(usual_variance).sqrt()) / runs.sqrt()
        });
        higher - lower > least_difference(lower, higher).max(noise)
    };
    let mut ranks = vec![whole.len() + 1; costs.len()];
    let mut rest: Vec<_> = (0..costs.len()).filter(|at| is_whole(&&costs[*at])).collect();
    while !rest.is_empty() {
        let rank = whole.len() - rest.len() + 1;
        let is_beaten = |at: &usize| rest.iter().any(|other| beats(&costs[*other], &costs[*at]));
        let (beaten, leading): (Vec<_>, Vec<_>) = rest.iter().copied().partition(is_beaten);
        leading.into_iter().for_each(|at| ranks[at] = rank);
        rest = beaten;
    }
    ranks
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_distr::StandardNormal;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::ranks;

    #[test]
    fn queues_that_cannot_be_told_apart_share_a_rank() {
        let costs =
            [[0.10, 0.50, 0.90], [0.11, 0.51, 0.91], [0.20, 0.61, 1.0], [0.1, f64::NAN, 0.1]];
        assert_eq!(ranks(&costs.map(Vec::from), |_, _| 0.05), [1, 1, 3, 4]);
        assert_eq!(ranks(&[vec![0.1], vec![0.12], vec![0.5]], |_, _| 0.05), [1, 1, 3]);
        assert_eq!(ranks(&[vec![0.1, 0.9, 0.2], vec![0.9, 0.3, 0.8]], |_, _| 0.05), [1, 1]);
        assert_eq!(
            ranks(&[0.1, 0.14, 0.18, 0.22].map(|cost| vec![cost]), |_, _| 0.05),
            [1, 1, 3, 3]
        );
        assert_eq!(ranks(&[vec![0.1, 0.2]], |_, _| 0.05), [1]);
    }

    #[test]
    fn a_noisy_queue_hides_no_win_among_the_others() {
        let costs = [[0.051, 0.053, 0.052], [0.381, 0.376, 0.350], [0.279, 0.292, 0.657]];
        assert_eq!(ranks(&costs.map(Vec::from), |_, _| 0.05), [1, 3, 1]);
    }

    #[test]
    fn equal_queues_are_rarely_told_apart_however_many_they_are() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for queues in [2, 6, 32] {
            let mut is_split = || {
                let mut runs = || Vec::from([(); 3].map(|()| random.sample(StandardNormal)));
                let costs: Vec<Vec<f64>> = (0..queues).map(|_| runs()).collect();
                ranks(&costs, |_, _| 0.0).iter().any(|rank| *rank > 1)
            };
            assert!((0..400).filter(|_| is_split()).count() <= 30, "{queues}");
        }
    }
}
