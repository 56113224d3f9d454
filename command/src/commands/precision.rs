//! Adding runs until the ranks are decided, and the intervals as narrow as `--precision` asks.

use anyhow::Result;
use fairaqm_analysis::Summary;
use fairaqm_report::tables::present_groups;

use crate::cli::Options;
use crate::jobs::{self, Outcome, Request};

const MOST_RUNS: u32 = 50;
/// A queue that is in doubt gets the next of these numbers of runs.
pub const LOOKS: [u32; 4] = [3, 6, 12, 24];

/// Which points of a field need more runs.
pub trait Judge {
    /// Those that must reach the precision.
    fn leaders<'a>(&self, field: &[&'a Summary]) -> Vec<&'a Summary> {
        field.to_vec()
    }

    /// By number, in sets that each begin with the one that the others are compared with.
    fn in_doubt(&self, _field: &[&Summary]) -> Vec<Vec<usize>> {
        Vec::new()
    }
}

/// Ranks nothing.
pub struct NoJudge;

impl Judge for NoJudge {}

/// Returns whether any got more runs.
fn look_again(field: &mut [Request], doubts: Vec<Vec<usize>>) -> bool {
    let before: Vec<_> = field.iter().map(|request| request.runs).collect();
    for doubt in doubts {
        for pair in doubt.iter().skip(1).map(|other| [doubt[0], *other]) {
            let common = before[pair[0]].min(before[pair[1]]);
            let next = LOOKS.into_iter().find(|runs| *runs > common).unwrap_or(0);
            pair.into_iter().for_each(|at| field[at].runs = field[at].runs.max(next));
        }
    }
    field.iter().map(|request| request.runs).ne(before)
}

/// The widest interval of any group's own figure, as a part of that figure.
fn width(summary: &Summary) -> f64 {
    if summary.measurements.len() < summary.runs {
        return 0.0; // The runs are copies of each other.
    }
    let of_group = |group: usize| {
        let estimate = summary.groups[group].estimate(summary.own_figure(group).name)?;
        Some(estimate.ci95.map_or(f64::INFINITY, |ci95| ci95 / estimate.mean.abs()))
    };
    present_groups(summary).into_iter().filter_map(of_group).fold(0.0, f64::max)
}

/// `field_sizes` divides the requests into those that are compared with each other.
pub fn execute(
    mut requests: Vec<Request>,
    field_sizes: &[usize],
    precision: Option<f64>,
    options: &Options,
    judge: &impl Judge,
) -> Result<Outcome> {
    loop {
        let mut outcome = jobs::execute(requests.clone(), options)?;
        outcome.check()?;
        let (mut start, mut is_done) = (0, true);
        for size in field_sizes {
            let (field, summaries) =
                (&mut requests[start..][..*size], &mut outcome.summaries[start..][..*size]);
            start += size;
            let all: Vec<_> = summaries.iter().flatten().collect();
            is_done &= !look_again(field, judge.in_doubt(&all));
            let Some(precision) = precision else { continue };
            let leaders = judge.leaders(&all);
            let runs = leaders.iter().map(|leader| leader.runs as u32).min().unwrap_or(MOST_RUNS);
            let titles: Vec<_> = leaders.iter().map(|leader| leader.point.title()).collect();
            let widest = leaders.into_iter().map(width).fold(0.0, f64::max);
            if widest > precision && runs < MOST_RUNS {
                // An interval narrows with the root of the runs, and faster while they are few.
                let needed =
                    (f64::from(runs) * (widest / precision).powi(2)).min(2.0 * f64::from(runs));
                let more = (needed as u32).max(runs + 2).min(MOST_RUNS);
                field.iter_mut().for_each(|request| request.runs = request.runs.max(more));
                is_done = false;
            }
            for summary in summaries.iter_mut().flatten() {
                let width = width(summary);
                if width > precision && titles.contains(&summary.point.title()) {
                    summary.warnings.push(format!(
                        "after {runs} runs, an interval is still ±{:.1}% of its figure; --precision adds no \
                         runs past {MOST_RUNS}",
                        100.0 * width
                    ));
                }
            }
        }
        if is_done {
            return Ok(outcome);
        }
    }
}
