//! The part that a group loses against a fluid fair scheduler, in rate and in delay (after Ware,
//! Mukerjee, Seshan and Sherry, Beyond Jain's Fairness Index).

use fairaqm_scenario::{Scenario, Source};
use fairaqm_simulation::measurement::{GroupPeriod, Measurement};

use super::run::loss;
use crate::figure::Figure;

/// Every path counts as so much longer, as nobody notices a few milliseconds on a short one.
const UNNOTICED_SECONDS: f64 = 0.05;

/// Each part is from 0 to 1.
#[derive(Clone, Copy)]
pub struct Harm {
    pub rate: f64,
    pub delay: f64,
}

impl Harm {
    /// That of the group's worst period; `None` for a group that has no share.
    pub fn of(scenario: &Scenario, run: &Measurement, at: usize) -> Option<Self> {
        let (group, measured) = (&scenario.groups[at], &run.groups[at]);
        let unloaded = (measured.one_way.mean().unwrap_or(0.0) - measured.wait_seconds()).max(0.0);
        let transfers = measured.transfers().count() as f64;
        let in_period = |period: &GroupPeriod| {
            let rate = if measured.needed_seconds > 0.0 {
                let late = (measured.spent_seconds - measured.needed_seconds).max(0.0);
                late / (measured.spent_seconds + transfers * UNNOTICED_SECONDS)
            } else if group.tcp().is_some_and(|tcp| matches!(tcp.source, Source::Telnet { .. })) {
                // Telnet writes at random, so a lack may be its own.
                loss(&measured.users).max(0.0)
            } else {
                period.lacking_bytes / period.fair_bytes
            };
            let waiting =
                period.wait_seconds / (period.wait_seconds + unloaded + UNNOTICED_SECONDS);
            Self { rate, delay: period.headroom * waiting }
        };
        let periods = run.periods.iter().map(|groups| &groups[at]);
        let harms = periods.filter(|period| period.fair_bytes > 0.0).map(in_period);
        harms.max_by(|a, b| a.total().total_cmp(&b.total()))
    }

    /// The delay takes its part of what the rate leaves.
    pub fn total(self) -> f64 {
        1.0 - (1.0 - self.rate) * (1.0 - self.delay)
    }
}

/// The figure that a table shows of a group, where it has room for one. No harm depends on it.
pub fn own_figure(scenario: &Scenario, run: &Measurement, at: usize) -> &'static Figure {
    let has_headroom =
        |groups: &Vec<GroupPeriod>| groups[at].headroom > 0.0 && groups[at].fair_bytes > 0.0;
    Figure::named(if run.groups[at].needed_seconds > 0.0 {
        "finish_seconds"
    } else if scenario.groups[at].sets_its_own_pace() && run.periods.iter().any(has_headroom) {
        "delay_mean_ms"
    } else {
        "mbps_per_user"
    })
}
