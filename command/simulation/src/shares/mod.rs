//! Each user's fair share: what a fluid, weighted max-min scheduler gives it at each instant,
//! added up over the measured time. It follows from the plan alone, never from a queue.

mod demand;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use fairaqm_core::fairness::{Claim, water_level};
use fairaqm_core::units::seconds;
use fairaqm_scenario::{Group, Scenario, Step, limits};

use super::plan::{Connection, Plan};

#[derive(Debug, PartialEq)]
pub struct Shares {
    pub user_bytes: Vec<f64>,
    /// By user, without queueing.
    pub round_trips: Vec<f64>,
    /// By user, when it first has something to send.
    pub starts: Vec<Option<f64>>,
    wants: Vec<Want>,
    pub link_bytes: Vec<f64>,
    pub capacity_bytes: Vec<f64>,
    /// By connection; infinite for one that has not ended.
    pub finish_times: Vec<f64>,
}

/// What a group could have sent, and what the fluid scheduler made of it.
#[derive(Clone, Debug, Default, PartialEq)]
struct Want {
    bytes: f64,
    served_bytes: f64,
    /// Of the times at which a user got all that it could send.
    unhindered_bytes: f64,
}

impl Want {
    fn add(&mut self, bytes: f64, served_bytes: f64) {
        self.bytes += bytes;
        self.served_bytes += served_bytes;
        if served_bytes >= bytes * (1.0 - 1e-9) {
            self.unhindered_bytes += bytes;
        }
    }

    /// Either all is served in the end, but for the run's edges, or most of it is served at once.
    /// So a passing crowd does not turn a call into a flood.
    fn is_within_share(&self) -> bool {
        self.served_bytes >= 0.98 * self.bytes || self.unhindered_bytes >= 0.8 * self.bytes
    }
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

/// Lowers each demand to its weighted max-min share. A path has a bit for each of its links.
fn share_out(capacities: &[f64], claims: &mut [(u64, Claim)]) {
    let mut open_links: Vec<_> = (0..capacities.len()).collect();
    // The link with the lowest level settles its users, whose shares then cap them elsewhere.
    while !open_links.is_empty() {
        let level_of = |link: &usize| {
            let crossing = claims.iter().filter(|(path, _)| path >> link & 1 == 1);
            water_level(capacities[*link], crossing.map(|claim| claim.1))
        };
        let levels = open_links.iter().map(level_of).enumerate();
        let (tightest, level) = levels.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let link = open_links.swap_remove(tightest);
        for (_, claim) in claims.iter_mut().filter(|(path, _)| path >> link & 1 == 1) {
            claim.demand = claim.share(level);
        }
    }
}

/// Adds to the shares of those with a backlog what the others leave of the links.
fn share_out_spare(capacities: &[f64], claims: &mut [(u64, Claim)], has_backlog: &[bool]) {
    let spare = |(capacity, link): (&f64, u32)| {
        let crossing = claims.iter().filter(|(path, _)| path >> link & 1 == 1);
        let spare = capacity - crossing.map(|claim| claim.1.demand).sum::<f64>();
        if spare > capacity * 1e-9 { spare } else { 0.0 }
    };
    let spare: Vec<_> = capacities.iter().zip(0..).map(spare).collect();
    let waiting = claims.iter_mut().zip(has_backlog).filter(|(_, waits)| **waits);
    let mut waiting: Vec<_> = waiting.map(|(claim, _)| claim).collect();
    let greedy =
        waiting.iter().map(|(path, claim)| (*path, Claim { demand: limits::RATE, ..*claim }));
    let mut more: Vec<_> = greedy.collect();
    share_out(&spare, &mut more);
    waiting.iter_mut().zip(more).for_each(|(claim, more)| claim.1.demand += more.1.demand);
}

fn path_bits(scenario: &Scenario, group: &Group) -> u64 {
    scenario.path(group).iter().map(|link| 1 << link).sum()
}

/// By group, a user's fair rate in the long run, where all who do not stop offer their mean rates.
pub fn lasting_rates(scenario: &Scenario) -> Vec<f64> {
    let claim = |group: &Group| {
        let users = if group.stop.is_some() { 0.0 } else { group.count as f64 };
        let round_trip = group.rtt.map_or(scenario.core_rtt(group), |rtt| rtt.min);
        let endless = group.tcp().filter(|_| !group.has_transfers());
        let window =
            endless.and_then(|tcp| Some(f64::from(tcp.fixed_window()?) * tcp.flows as f64));
        let allowed = window
            .map_or(f64::MAX, |packets| 8.0 * packets * f64::from(group.packet_size) / round_trip);
        let demand =
            scenario.offered_rate(group).unwrap_or(f64::MAX).min(allowed).min(scenario.access.rate);
        let claim =
            Claim { guarantee: 0.0, weight: users.max(1.0) * group.weight, demand: users * demand };
        (path_bits(scenario, group), claim)
    };
    let mut claims: Vec<_> = scenario.groups.iter().map(claim).collect();
    share_out(&Vec::from_iter(scenario.links().map(|link| link.spec.rate)), &mut claims);
    let groups = claims.iter().zip(&scenario.groups);
    groups.map(|((_, claim), group)| claim.demand / group.count.max(1) as f64).collect()
}

impl Shares {
    /// Over the time from the warm-up to `end`. Transfers that have begun by then go on into the overrun.
    pub fn new(scenario: &Scenario, plan: &Plan, end: f64) -> Self {
        let cycles = scenario.links().map(|link| link.spec.cycle());
        Self::over(cycles.map(Capacity::new).collect(), scenario, plan, end)
    }

    /// By group, and of use only for one that sets its own pace. Each link counts as keeping its
    /// mean rate, as a call is a call through any outage.
    pub fn within_share(&self, scenario: &Scenario, plan: &Plan, end: f64) -> Vec<bool> {
        let verdicts = |shares: &Self| shares.wants.iter().map(Want::is_within_share).collect();
        let measured = end - scenario.warmup;
        let is_asked = measured > 0.0 && scenario.groups.iter().any(Group::sets_its_own_pace);
        if !is_asked || scenario.links().all(|link| link.spec.is_constant()) {
            return verdicts(self);
        }
        let steady = |bytes: &f64| {
            Capacity::new(vec![Step { rate: 8.0 * bytes / measured, seconds: f64::INFINITY }])
        };
        verdicts(&Self::over(self.capacity_bytes.iter().map(steady).collect(), scenario, plan, end))
    }

    fn over(mut links: Vec<Capacity>, scenario: &Scenario, plan: &Plan, end: f64) -> Self {
        let mut users = demand::users(scenario, plan);
        let mut changes = demand::changes(scenario, plan, &users).into_iter().peekable();
        let paths: Vec<_> =
            scenario.groups.iter().map(|group| path_bits(scenario, group)).collect();
        let mut shares = Self {
            user_bytes: vec![0.0; users.len()],
            round_trips: users.iter().map(|user| user.round_trip).collect(),
            starts: vec![None; users.len()],
            wants: vec![Want::default(); scenario.groups.len()],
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
                active.insert(user);
            }
            active.retain(|user| users[*user].demand() > 0.0 || users[*user].has_backlog());
            let rates: Vec<_> = links.iter_mut().map(|link| link.rate_at(now)).collect();
            let claim = |user: &usize| {
                let (group, demand) = (users[*user].group, users[*user].demand());
                (
                    paths[group],
                    Claim { guarantee: 0.0, weight: scenario.groups[group].weight, demand },
                )
            };
            let mut claims: Vec<_> = active.iter().map(claim).collect();
            share_out(&rates, &mut claims);
            let has_backlog: Vec<_> =
                active.iter().map(|user| users[*user].has_backlog()).collect();
            if has_backlog.contains(&true) {
                share_out_spare(&rates, &mut claims, &has_backlog);
            }

            let served = || active.iter().copied().zip(claims.iter().map(|claim| claim.1.demand));
            let ends = served().map(|(user, rate)| now + users[user].time_to_next_end(rate));
            let next = (ends.chain(links.iter().map(|link| link.until)))
                .chain(changes.peek().map(|change| change.0))
                .fold(if now < end { end } else { seconds(plan.horizon) }, f64::min);
            let bytes_at =
                |rate: f64| rate / 8.0 * (next.min(end) - now.max(scenario.warmup)).max(0.0);
            for (user, rate) in served() {
                shares.user_bytes[user] += bytes_at(rate);
                shares.wants[users[user].group].add(bytes_at(users[user].demand()), bytes_at(rate));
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
