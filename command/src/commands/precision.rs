//! Adding runs until the intervals are as narrow as `--precision` asks.

use anyhow::Result;
use fairaqm_analysis::Summary;
use fairaqm_report::tables::present_groups;

use crate::cli::Options;
use crate::jobs::{self, Outcome, Request};

const MOST_RUNS: u32 = 50;

/// The widest interval of any group's own figure, as a part of that figure.
fn width(summary: &Summary) -> f64 {
    if summary.measurements.len() < summary.runs {
        return 0.0; // The runs are copies of each other.
    }
    let of_group = |group: usize| {
        let estimate = summary.groups[group].estimate(summary.concern(group).figure().name)?;
        Some(estimate.ci95.map_or(f64::INFINITY, |ci95| ci95 / estimate.mean.abs()))
    };
    present_groups(summary).into_iter().filter_map(of_group).fold(0.0, f64::max)
}

/// `field_sizes` divides the requests into those that get as many runs as each other. Of each field,
/// only the points that `leaders` picks must reach the precision.
pub fn execute(
    mut requests: Vec<Request>,
    field_sizes: &[usize],
    precision: Option<f64>,
    options: &Options,
    leaders: impl for<'a> Fn(&[&'a Summary]) -> Vec<&'a Summary>,
) -> Result<Outcome> {
    loop {
        let mut outcome = jobs::execute(requests.clone(), options)?;
        outcome.check()?;
        let Some(precision) = precision else { return Ok(outcome) };
        let (mut start, mut is_done) = (0, true);
        for size in field_sizes {
            let (field, summaries) =
                (&mut requests[start..][..*size], &mut outcome.summaries[start..][..*size]);
            start += size;
            let leaders = leaders(&summaries.iter().flatten().collect::<Vec<_>>());
            let titles: Vec<_> = leaders.iter().map(|leader| leader.point.title()).collect();
            let (widest, runs) =
                (leaders.into_iter().map(width).fold(0.0, f64::max), field[0].runs);
            if widest > precision && runs < MOST_RUNS {
                // An interval narrows with the root of the runs, and faster while they are few.
                let needed =
                    (f64::from(runs) * (widest / precision).powi(2)).min(2.0 * f64::from(runs));
                let more = (needed as u32).max(runs + 2).min(MOST_RUNS);
                field.iter_mut().for_each(|request| request.runs = more);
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
