//! A group whose harm is not of what its traffic suggests, so that a rank could mislead.

use fairaqm_core::units::Unit;

use crate::Summary;
use crate::harm::Concern;

pub fn of(summary: &Summary, fair_rates: &[f64]) -> Vec<String> {
    let of_group = |(at, fair)| [no_transfer(summary, at), delay_left_out(summary, at, fair)];
    fair_rates.iter().copied().enumerate().flat_map(of_group).flatten().collect()
}

fn no_transfer(summary: &Summary, at: usize) -> Option<String> {
    let (scenario, group) = (&summary.point.scenario, &summary.point.scenario.groups[at]);
    let mut runs = summary.measurements.iter().map(|run| &run.groups[at]);
    let has_none = runs.all(|run| run.unfinished == 0 && run.finish_seconds.is_empty());
    (group.count > 0 && group.has_transfers() && has_none).then(|| {
        format!(
            "no transfer of `{}` began in the measured time, from {} on, so it has no finish time",
            group.name,
            Unit::Time.format(scenario.warmup)
        )
    })
}

fn delay_left_out(summary: &Summary, at: usize, fair_rate: f64) -> Option<String> {
    let (scenario, group) = (&summary.point.scenario, &summary.point.scenario.groups[at]);
    let delay = summary.groups[at].mean("delay_mean_ms")?;
    let is_light = fair_rate >= scenario.offered_rate(group)? * (1.0 - 1e-9);
    (group.sets_its_own_pace() && is_light && summary.concern(at) == Concern::Rate).then(|| {
        format!(
            "`{}` is too often beyond its fair share to be judged by delay. Its harm is that of its \
             rate, and leaves out its delay of {delay:.0} ms",
            group.name
        )
    })
}
