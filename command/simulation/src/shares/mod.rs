//! Each user's fair share: what a fluid, weighted max-min scheduler gives it at each instant,
//! added up over the measured time. It follows from the plan alone, never from a queue.

mod demand;
mod fluid;
mod steady;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use fairaqm_core::units::seconds;
use fairaqm_scenario::{Group, Scenario, Step};

use super::plan::{Connection, Plan, SAMPLES};
use fluid::Ask;
pub use steady::{headroom, lasting_rates, rate_among_all};

/// A user counts once for each of its kinds of traffic.
#[derive(Debug, PartialEq)]
pub struct Shares {
    pub user_bytes: Vec<f64>,
    /// By user, without queueing.
    pub round_trips: Vec<f64>,
    /// By user, when it first has something to send.
    pub starts: Vec<Option<f64>>,
    /// By user and sample, the warm-up included.
    pub user_series: Vec<Vec<f64>>,
    pub link_bytes: Vec<f64>,
    pub capacity_bytes: Vec<f64>,
    /// By connection; infinite for one that has not ended.
    pub finish_times: Vec<f64>,
}

/// A link's rate over time.
struct Capacity {
    cycle: Vec<Step>,
    step: usize,
    until: f64,
}

impl Capacity {
    fn new(cycle: Vec<Step>) -> Self {
        Self { step: 0, until: cycle[0].seconds, cycle }
    }

    fn rate_at(&mut self, now: f64) -> f64 {
        while self.until <= now {
            self.step = (self.step + 1) % self.cycle.len();
            self.until += self.cycle[self.step].seconds;
        }
        self.cycle[self.step].rate
    }
}

fn path_bits(scenario: &Scenario, group: &Group) -> u64 {
    scenario.path(group).iter().map(|link| 1 << link).sum()
}

/// The samples that a time touches, each with the length of their common part.
fn overlaps(from: f64, to: f64, step: f64) -> impl Iterator<Item = (usize, f64)> + Clone {
    let samples = (from / step) as usize..((to / step).ceil() as usize).min(SAMPLES as usize);
    let common = move |at: usize| to.min((at + 1) as f64 * step) - from.max(at as f64 * step);
    samples.map(move |at| (at, common(at))).filter(|(_, time)| *time > 1e-9)
}

impl Shares {
    /// Over the time from the warm-up to `end`. Transfers that have begun by then go on into the overrun.
    pub fn new(scenario: &Scenario, plan: &Plan, end: f64) -> Self {
        let cycles = scenario.links().map(|link| link.spec.cycle());
        let mut links: Vec<_> = cycles.map(Capacity::new).collect();
        let mut users = demand::users(scenario, plan);
        let mut changes = demand::changes(scenario, plan, &users).into_iter().peekable();
        let paths: Vec<_> =
            scenario.groups.iter().map(|group| path_bits(scenario, group)).collect();
        let mut shares = Self {
            user_bytes: vec![0.0; users.len()],
            round_trips: users.iter().map(|user| user.round_trip).collect(),
            starts: vec![None; users.len()],
            user_series: vec![vec![0.0; SAMPLES as usize]; users.len()],
            link_bytes: vec![0.0; links.len()],
            capacity_bytes: vec![0.0; links.len()],
            finish_times: vec![f64::INFINITY; plan.connections.len()],
        };
        let (mut now, mut active) = (0.0, BTreeSet::new());
        let is_awaited =
            |connection: &Connection| connection.bytes > 0 && seconds(connection.start) < end;
        let mut awaited =
            plan.connections.iter().filter(|connection| is_awaited(connection)).count();
        while now < end || (awaited > 0 && now < seconds(plan.horizon)) {
            while let Some((_, user, change)) = changes.next_if(|change| change.0 <= now) {
                users[user].apply(&change);
                shares.starts[user].get_or_insert(now);
                active.insert((users[user].party, users[user].host, user));
            }
            active.retain(|(.., user)| users[*user].demand() > 0.0 || users[*user].has_backlog());
            let rates: Vec<_> = links.iter_mut().map(|link| link.rate_at(now)).collect();
            let ask = |&(party, host, user): &(usize, usize, usize)| {
                let user = &users[user];
                Ask {
                    party,
                    host,
                    path: paths[user.group],
                    weight: scenario.groups[user.group].weight,
                    access_rate: user.access_rate,
                    flows: user.flows().into(),
                    rate: user.demand(),
                }
            };
            let mut asks: Vec<_> = active.iter().map(ask).collect();
            fluid::share(&rates, &mut asks);
            let has_backlog: Vec<_> =
                active.iter().map(|(.., user)| users[*user].has_backlog()).collect();
            if has_backlog.contains(&true) {
                fluid::share_spare(&rates, &mut asks, &has_backlog);
            }

            let served = || active.iter().zip(&asks).map(|((.., user), ask)| (*user, ask.rate));
            let ends = served().map(|(user, rate)| now + users[user].time_to_next_end(rate));
            let next = (ends.chain(links.iter().map(|link| link.until)))
                .chain(changes.peek().map(|change| change.0))
                .fold(if now < end { end } else { seconds(plan.horizon) }, f64::min);
            let bytes_at =
                |rate: f64| rate / 8.0 * (next.min(end) - now.max(scenario.warmup)).max(0.0);
            let samples = overlaps(now, next.min(end), seconds(plan.sample_interval));
            for (user, rate) in served() {
                shares.user_bytes[user] += bytes_at(rate);
                for (sample, time) in samples.clone() {
                    shares.user_series[user][sample] += rate / 8.0 * time;
                }
                users[user].serve(rate, next - now, |connection| {
                    shares.finish_times[connection] = next;
                    awaited -= usize::from(is_awaited(&plan.connections[connection]));
                });
            }
            shares
                .capacity_bytes
                .iter_mut()
                .zip(rates)
                .for_each(|(sum, rate)| *sum += bytes_at(rate));
            now = next;
        }
        for (user, bytes) in users.iter().zip(&shares.user_bytes) {
            let crossed = shares
                .link_bytes
                .iter_mut()
                .zip(0..)
                .filter(|(_, link)| paths[user.group] >> link & 1 == 1);
            crossed.for_each(|(sum, _)| *sum += bytes);
        }
        // The steps of a trace blur its edges, and its exact capacity is at hand.
        for (link, sum) in scenario.links().zip(&mut shares.capacity_bytes) {
            if link.spec.trace.is_some() {
                *sum = link.spec.capacity_bytes(scenario.warmup.min(end), end);
            }
        }
        shares
    }
}
