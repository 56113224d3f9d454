//! Which queues can be told apart, and which of them is better.

use itertools::Itertools;

use crate::statistics::{critical_t, mean};

/// The chance that any two of a field's equal queues are told apart, at any look.
const ERROR_RATE: f64 = 0.05;

/// Queues that met the same traffic run by run. Some may have more runs than others.
pub struct Field {
    /// By queue and run, with less being better.
    costs: Vec<Vec<f64>>,
    /// The queues that have a cost in each run, the best first.
    order: Vec<usize>,
    least_difference: fn(f64, f64) -> f64,
    /// The error rate of one test.
    level: f64,
    /// The mean variance of all pairs, and its degrees of freedom.
    usual_noise: (f64, f64),
}

/// The differences between two queues in the runs that both have.
struct Pair {
    mean: f64,
    variance: f64,
    runs: f64,
}

impl Pair {
    fn of(lower: &[f64], higher: &[f64]) -> Self {
        let differences = higher.iter().zip(lower).map(|(a, b)| a - b);
        let (mean, runs) = (mean(differences.clone()), differences.len() as f64);
        let variance = differences.map(|one| (one - mean).powi(2)).sum::<f64>() / (runs - 1.0);
        Self { mean, variance, runs }
    }

    /// Half the width of Student's interval.
    fn margin(&self, variance: f64, freedom: f64, level: f64) -> f64 {
        critical_t(freedom, level) * (variance / self.runs).sqrt()
    }
}

impl Field {
    pub fn new(costs: Vec<Vec<f64>>, least_difference: fn(f64, f64) -> f64, looks: usize) -> Self {
        let cost = |at: &usize| mean(costs[*at].iter().copied());
        let whole = (0..costs.len()).filter(|at| cost(at).is_finite());
        let order: Vec<_> = whole.sorted_by(|a, b| cost(a).total_cmp(&cost(b))).collect();
        let pairs =
            order.iter().tuple_combinations().map(|(a, b)| Pair::of(&costs[*a], &costs[*b]));
        let queues = order.len() as f64;
        let fewest_runs = order.iter().map(|at| costs[*at].len()).min().unwrap_or(1) as f64;
        let usual_noise =
            (mean(pairs.map(|pair| pair.variance)), (queues - 1.0) * (fewest_runs - 1.0));
        // Bonferroni's correction, for two tests of each pair at each look.
        let level = ERROR_RATE / (queues * (queues - 1.0) * looks as f64);
        Self { costs, order, least_difference, level, usual_noise }
    }

    /// How far the second is behind the first, and the least of that which matters.
    fn gap(&self, a: usize, b: usize) -> (f64, f64) {
        let [lower, higher] = [a, b].map(|at| mean(self.costs[at].iter().copied()));
        (higher - lower, (self.least_difference)(lower, higher))
    }

    fn beats(&self, a: usize, b: usize) -> bool {
        let ((gap, least), pair) = (self.gap(a, b), Pair::of(&self.costs[a], &self.costs[b]));
        let (usual, freedom) = self.usual_noise;
        let exceeds = |variance, freedom| pair.mean > pair.margin(variance, freedom, self.level);
        // A single run has no noise to go by. The field's noise has more runs behind it than the
        // pair's, but one noisy queue would hide every win.
        gap > least
            && (pair.runs == 1.0
                || exceeds(pair.variance, pair.runs - 1.0)
                || (freedom > 0.0 && exceeds(pair.variance.max(usual), freedom)))
    }

    /// Whether the whole interval of their difference is too small to matter.
    fn are_equal(&self, a: usize, b: usize) -> bool {
        let ((_, least), pair) = (self.gap(a, b), Pair::of(&self.costs[a], &self.costs[b]));
        pair.runs > 1.0
            && pair.mean.abs() + pair.margin(pair.variance, pair.runs - 1.0, ERROR_RATE) <= least
    }

    /// Each queue's rank and number, in the order of their means. A rank ends before the first queue
    /// that one of its own beats. Those that lack a value in some run come last.
    pub fn ranks(&self) -> Vec<(usize, usize)> {
        let (mut first, mut ranks) = (0, Vec::new());
        for (place, &queue) in self.order.iter().enumerate() {
            if self.order[first..place].iter().any(|better| self.beats(*better, queue)) {
                first = place;
            }
            ranks.push((first + 1, queue));
        }
        let rest = (0..self.costs.len()).filter(|at| !self.order.contains(at));
        ranks.extend(rest.map(|at| (self.order.len() + 1, at)));
        ranks
    }

    pub fn in_doubt(&self, is_chosen: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut chosen = self.order.iter().copied().filter(|at| is_chosen(*at));
        let Some(best) = chosen.next() else { return Vec::new() };
        let is_decided = |other: usize| {
            let has_runs = self.costs[best].len().min(self.costs[other].len()) > 1;
            (has_runs && self.beats(best, other)) || self.are_equal(best, other)
        };
        let open: Vec<_> = chosen.filter(|other| !is_decided(*other)).collect();
        open.first().map(|_| best).into_iter().chain(open).collect()
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_distr::StandardNormal;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::Field;

    fn field(costs: &[&[f64]]) -> Field {
        Field::new(costs.iter().map(|runs| runs.to_vec()).collect(), |_, _| 0.05, 1)
    }

    fn ranks(costs: &[&[f64]]) -> Vec<usize> {
        let mut ranks = field(costs).ranks();
        ranks.sort_by_key(|(_, queue)| *queue);
        ranks.into_iter().map(|(rank, _)| rank).collect()
    }

    #[test]
    fn queues_that_cannot_be_told_apart_share_a_rank() {
        let alike: [&[f64]; 4] =
            [&[0.10, 0.50, 0.90], &[0.11, 0.51, 0.91], &[0.20, 0.61, 1.0], &[0.1, f64::NAN, 0.1]];
        assert_eq!(ranks(&alike), [1, 1, 3, 4]);
        assert_eq!(ranks(&[&[0.1], &[0.12], &[0.5]]), [1, 1, 3]);
        assert_eq!(ranks(&[&[0.1, 0.9, 0.2], &[0.9, 0.3, 0.8]]), [1, 1]);
        assert_eq!(ranks(&[&[0.1], &[0.14], &[0.18], &[0.22]]), [1, 1, 3, 3]);
        assert_eq!(ranks(&[&[0.1, 0.2]]), [1]);
    }

    #[test]
    fn a_noisy_queue_hides_no_win_and_passes_no_better_mean() {
        let costs: [&[f64]; 3] =
            [&[0.051, 0.053, 0.052], &[0.381, 0.376, 0.370], &[0.279, 0.292, 0.657]];
        assert_eq!(ranks(&costs), [1, 2, 2]);
    }

    #[test]
    fn a_queue_is_in_doubt_until_it_is_behind_or_equal() {
        let (best, equal, behind) = ([0.1, 0.11, 0.12], [0.11, 0.121, 0.129], [0.5, 0.511, 0.519]);
        assert_eq!(field(&[&behind, &equal, &best]).in_doubt(|_| true), [0; 0]);
        assert_eq!(field(&[&[0.1, 0.9, 0.5, 0.6], &best, &behind]).in_doubt(|_| true), [1, 0]);
        assert_eq!(field(&[&[0.9], &[0.1]]).in_doubt(|_| true), [1, 0]);
    }

    #[test]
    fn equal_queues_are_rarely_told_apart_however_many_they_are_and_however_often_we_look() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for queues in [2, 6, 16] {
            let mut is_split = || {
                let mut runs = || [(); 24].map(|()| random.sample(StandardNormal));
                let costs: Vec<[f64; 24]> = (0..queues).map(|_| runs()).collect();
                [3, 6, 12, 24].into_iter().any(|runs| {
                    let so_far = costs.iter().map(|own| own[..runs].to_vec()).collect();
                    Field::new(so_far, |_, _| 0.0, 4).ranks().iter().any(|(rank, _)| *rank > 1)
                })
            };
            assert!((0..400).filter(|_| is_split()).count() <= 30, "{queues}");
        }
    }
}
