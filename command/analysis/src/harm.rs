//! What each group cares about, and the part of it that the group loses against a fluid fair
//! scheduler (after Ware, Mukerjee, Seshan and Sherry, Beyond Jain's Fairness Index).

use fairaqm_scenario::Group;
use fairaqm_simulation::measurement::GroupMeasurement;

use super::run::loss;
use crate::figure::Figure;

#[derive(Clone, Copy, PartialEq)]
pub enum Concern {
    Rate,
    FinishTime,
    /// And loss.
    Delay,
}

impl Concern {
    pub fn of(group: &Group, measured: &GroupMeasurement) -> Self {
        // A transfer that outlasts the run under any queue is as good as endless.
        if measured.needed_seconds > 0.0 {
            Self::FinishTime
        } else if group.sets_its_own_pace() && measured.is_within_share {
            Self::Delay
        } else {
            Self::Rate
        }
    }

    /// The figure that shows it.
    pub fn figure(self) -> &'static Figure {
        Figure::named(match self {
            Self::Rate => "mbps_per_user",
            Self::FinishTime => "finish_seconds",
            Self::Delay => "delay_mean_ms",
        })
    }
}

/// From 0 to 1; not a number for a group that has no share.
pub fn harm(group: &Group, measured: &GroupMeasurement) -> f64 {
    let users = measured.users.iter();
    match Concern::of(group, measured) {
        Concern::Rate => {
            let lacking =
                users.clone().map(|user| (user.fair_bytes - user.delivered_bytes as f64).max(0.0));
            lacking.sum::<f64>() / users.map(|user| user.fair_bytes).sum::<f64>()
        }
        Concern::FinishTime => (1.0 - measured.needed_seconds / measured.spent_seconds).max(0.0),
        Concern::Delay => {
            let delays = measured.queueing.mean().zip(measured.one_way.mean());
            let waiting = delays.filter(|(_, all)| *all > 0.0).map_or(0.0, |(waited, all)| {
                ((waited + measured.access_wait_seconds) / all).min(1.0)
            });
            let has_share = users.clone().any(|user| user.fair_bytes > 0.0);
            // A group whose first packet has not reached a queue has lost nothing.
            let lost = Some(loss(users)).filter(|lost| !lost.is_nan() || !has_share).unwrap_or(0.0);
            1.0 - (1.0 - lost) * (1.0 - waiting)
        }
    }
}
