//! The figures of one run.

use std::collections::BTreeMap;
use std::ops::Range;

use fairaqm_core::fairness::jain;
use fairaqm_scenario::{Scenario, Traffic};
use fairaqm_simulation::distribution::Distribution;
use fairaqm_simulation::measurement::{GroupMeasurement, Measurement, UserMeasurement};

use super::harm::Harm;
use crate::statistics::mean;

type Figures = Vec<(&'static str, f64)>;

pub struct Run<'a> {
    pub scenario: &'a Scenario,
    pub measurement: &'a Measurement,
}

/// A user, or the users of a class, who have one fair share.
#[derive(Default)]
struct Party {
    weight: f64,
    bytes: f64,
    fair_bytes: f64,
}

fn total<'a>(
    users: impl IntoIterator<Item = &'a UserMeasurement>,
    count: fn(&UserMeasurement) -> u64,
) -> f64 {
    users.into_iter().map(count).sum::<u64>() as f64
}

pub fn loss<'a>(users: impl IntoIterator<Item = &'a UserMeasurement> + Clone) -> f64 {
    total(users.clone(), |user| user.dropped_packets)
        / total(users, |user| user.dropped_packets + user.delivered_packets + user.late_packets)
}

fn underway<'a>(users: impl IntoIterator<Item = &'a UserMeasurement> + Clone) -> f64 {
    total(users.clone(), |user| user.late_packets)
        / total(users, |user| user.delivered_packets + user.late_packets)
}

fn resent<'a>(users: impl IntoIterator<Item = &'a UserMeasurement> + Clone) -> f64 {
    total(users.clone(), |user| user.resent_bytes) / total(users, |user| user.tcp_bytes)
}

fn mean_ms(delays: &Distribution) -> f64 {
    1e3 * delays.mean().unwrap_or(f64::NAN)
}

impl Run<'_> {
    fn mbps(&self, bytes: f64) -> f64 {
        8e-6 * bytes / self.measurement.seconds
    }

    /// The groups that send in one direction, by number.
    fn groups(&self, is_reversed: bool) -> impl Iterator<Item = usize> + Clone {
        (0..self.scenario.groups.len())
            .filter(move |at| self.scenario.groups[*at].is_reversed == is_reversed)
    }

    pub fn queueing(&self, is_reversed: bool) -> Distribution {
        Distribution::pool(self.groups(is_reversed).map(|at| &self.measurement.groups[at].queueing))
    }

    /// The greatest harm of some groups, and the greatest of each of its parts.
    fn harms(&self, groups: Range<usize>, names: [&'static str; 3]) -> Figures {
        let harms = groups.filter_map(|at| Harm::of(self.scenario, self.measurement, at));
        let worst = |part: fn(Harm) -> f64| harms.clone().map(part).fold(f64::NAN, f64::max);
        let values = [worst(Harm::total), worst(|harm| harm.rate), worst(|harm| harm.delay)];
        names.into_iter().zip(values).collect()
    }

    /// Of one direction, but for the harms.
    pub fn overall(&self, is_reversed: bool) -> Figures {
        let groups = self.scenario.groups.iter().zip(&self.measurement.groups);
        let own = groups
            .zip(self.scenario.parties())
            .filter(|((group, _), _)| group.is_reversed == is_reversed);
        let users = own.clone().flat_map(|((_, measured), _)| &measured.users);
        let mut parties = BTreeMap::<usize, Party>::new();
        for ((group, measured), numbers) in own.clone() {
            for (user, number) in measured.users.iter().zip(numbers) {
                let party = parties.entry(number).or_default();
                party.weight = group.weight;
                party.bytes += user.delivered_bytes as f64;
                party.fair_bytes += user.fair_bytes;
            }
        }
        let present = parties.values().filter(|party| party.fair_bytes > 0.0);
        let index = |value: fn(f64, f64) -> f64| {
            jain(present.clone().map(|party| value(party.bytes, party.weight))).unwrap_or(f64::NAN)
        };
        let of_all_time = [index(|bytes, _| bytes), index(|bytes, weight| bytes / weight)];
        let [plain, weighted] =
            self.measurement.jain[usize::from(is_reversed)].unwrap_or(of_all_time);
        let distance = parties.values().map(|party| (party.bytes - party.fair_bytes).abs());
        let mut figures = vec![
            ("jain", plain),
            ("weighted_jain", weighted),
            (
                "max_min_distance",
                distance.sum::<f64>() / users.clone().map(|user| user.fair_bytes).sum::<f64>(),
            ),
            ("loss", loss(users.clone())),
            ("resent", resent(users.clone())),
            ("underway", underway(users.clone())),
            ("goodput_mbps", self.goodput(self.groups(is_reversed))),
        ];
        if is_reversed == self.scenario.is_mainly_reversed() {
            let names = ["worst_harm", "worst_rate_harm", "worst_delay_harm"];
            figures.extend(self.harms(0..self.scenario.groups.len(), names));
        }
        let links =
            self.scenario.links().enumerate().filter(|(_, link)| link.is_reversed == is_reversed);
        let links: Vec<_> = links.map(|(number, _)| self.link(number)).collect();
        for name in ["utilization", "marked", "queue_packets"] {
            let values = links.iter().flatten().filter(|figure| figure.0 == name);
            figures.push((name, mean(values.map(|figure| figure.1))));
        }
        figures.push(("delay_mean_ms", mean_ms(&self.queueing(is_reversed))));
        figures.extend(self.measurement.lag_seconds.map(|lag| ("lag_p99_ms", 1e3 * lag)));
        figures
    }

    /// Nobody sees what a user's own program reads.
    fn goodput(&self, groups: impl Iterator<Item = usize>) -> f64 {
        let of_group = |at: usize| match self.scenario.groups[at].traffic {
            Traffic::Program(_) => f64::NAN,
            _ => self.mbps(total(&self.measurement.groups[at].users, |user| user.goodput_bytes)),
        };
        groups.map(of_group).sum()
    }

    /// Of some kinds of traffic of the same users, which `group` has added up.
    pub fn group(&self, kinds: Range<usize>, group: &GroupMeasurement) -> Figures {
        let rates = group.users.iter().map(|user| self.mbps(user.delivered_bytes as f64));
        let mut figures = vec![
            ("mbps_per_user", mean(rates.clone())),
            ("mbps", rates.clone().fold(0.0, |sum, rate| sum + rate)),
            ("least_user_mbps", rates.clone().fold(f64::NAN, f64::min)),
            ("most_user_mbps", rates.fold(f64::NAN, f64::max)),
            ("goodput_mbps_per_user", self.goodput(kinds.clone()) / group.users.len() as f64),
            (
                "max_min_mbps_per_user",
                mean(group.users.iter().map(|user| self.mbps(user.fair_bytes))),
            ),
            ("loss", loss(&group.users)),
            ("resent", resent(&group.users)),
            ("underway", underway(&group.users)),
            ("jitter_ms", 1e3 * group.jitter_seconds.unwrap_or(f64::NAN)),
            ("delay_variation_ms", 1e3 * group.queueing.variation().unwrap_or(f64::NAN)),
            ("delay_mean_ms", mean_ms(&group.one_way)),
        ];
        figures.extend(self.harms(kinds.clone(), ["harm", "rate_harm", "delay_harm"]));
        if self.scenario.groups[kinds].iter().any(|kind| kind.has_transfers()) {
            let times = group.transfers().map(|(_, time)| time);
            figures.extend([
                ("finish_seconds", mean(times.clone())),
                (
                    "finish_min_seconds",
                    group.finish_seconds.iter().copied().fold(f64::NAN, f64::min),
                ),
                ("finish_max_seconds", times.fold(f64::NAN, f64::max)),
                ("finished", group.finish_seconds.len() as f64),
                ("unfinished", group.unfinished as f64),
                ("overdue", group.overdue as f64),
                ("transfer_bytes", mean(group.transfers().map(|(bytes, _)| bytes as f64))),
            ]);
        }
        figures
    }

    pub fn user(&self, user: &UserMeasurement) -> Figures {
        vec![
            ("mbps", self.mbps(user.delivered_bytes as f64)),
            ("max_min_mbps", self.mbps(user.fair_bytes)),
        ]
    }

    pub fn phase(&self, index: usize) -> Figures {
        let phase = &self.measurement.phases[index];
        let (delivered, dropped) = (phase.delivered_packets as f64, phase.dropped_packets as f64);
        vec![
            ("goodput_mbps", 8e-6 * phase.goodput_bytes as f64 / phase.seconds),
            ("delay_mean_ms", 1e3 * phase.queueing_seconds / delivered),
            ("loss", dropped / (delivered + dropped)),
            ("max_min_distance", phase.distance.unwrap_or(f64::NAN)),
            ("settling_seconds", phase.settling_seconds.unwrap_or(f64::NAN)),
            ("unsettled", phase.unsettled.into()),
        ]
    }

    /// Of some kinds of traffic of the same users.
    pub fn group_in_phase(&self, index: usize, kinds: Range<usize>) -> Figures {
        let rates = self.measurement.phases[index].rates.get(kinds);
        let mbps =
            |nth: usize| rates.map_or(f64::NAN, |own| own.iter().map(|one| 1e-6 * one[nth]).sum());
        vec![("mbps_per_user", mbps(0)), ("max_min_mbps_per_user", mbps(1))]
    }

    pub fn link(&self, index: usize) -> Figures {
        let link = &self.measurement.links[index];
        let arrived = (link.sent_packets + link.dropped_packets) as f64;
        vec![
            ("capacity_mbps", self.mbps(link.capacity_bytes)),
            // Rates are rounded, and a trace's chance at an end may be shared with another frame.
            ("utilization", (link.used_bytes / link.capacity_bytes).clamp(0.0, 1.0)),
            ("max_min_utilization", link.fair_bytes / link.capacity_bytes),
            ("loss", (link.dropped_packets + link.lost_packets) as f64 / arrived),
            ("marked", link.marked_packets as f64 / arrived),
            ("queue_packets", link.mean_queue_packets),
            ("delay_mean_ms", mean_ms(&link.delays)),
        ]
    }
}
