//! Each user's fair share: what a fluid, weighted max-min scheduler gives it at each instant,
//! added up over the measured time. It follows from the plan alone, never from a queue.

mod demand;
mod fluid;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use fairaqm_core::units::seconds;
use fairaqm_scenario::{Group, Scenario, Step, Traffic};

use super::plan::{Connection, Plan};
use fluid::Ask;

/// A user counts once for each of its kinds of traffic.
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

fn path_bits(scenario: &Scenario, group: &Group) -> u64 {
    scenario.path(group).iter().map(|link| 1 << link).sum()
}

/// By group, a user's fair rate in the long run, where all who do not stop offer their mean rates.
pub fn lasting_rates(scenario: &Scenario) -> Vec<f64> {
    let parties = scenario.parties();
    let ask = |(host, at): (usize, usize)| {
        let group = &scenario.groups[at];
        let users = if group.stop.is_some() { 0.0 } else { group.count as f64 };
        let round_trip = group.rtt.map_or(scenario.core_rtt(group), |rtt| rtt.min);
        let endless = group.tcp().filter(|_| !group.has_transfers());
        let window =
            endless.and_then(|tcp| Some(f64::from(tcp.fixed_window()?) * tcp.flows as f64));
        let allowed = window
            .map_or(f64::MAX, |packets| 8.0 * packets * f64::from(group.packet_size) / round_trip);
        let access_rate = scenario.line_of(group).rate;
        let shares = if group.common_class().is_some() { 1.0 } else { group.count.max(1) as f64 };
        let flows = match &group.traffic {
            Traffic::Tcp(tcp) => tcp.flows,
            Traffic::Udp(udp) => udp.flows,
            Traffic::Program(_) => 1,
        };
        let ask = Ask {
            party: parties[at].first().copied().unwrap_or(usize::MAX),
            host,
            path: path_bits(scenario, group),
            weight: shares * group.weight,
            access_rate: group.count as f64 * access_rate,
            flows: users * flows as f64,
            rate: users
                * scenario.offered_rate(group).unwrap_or(f64::MAX).min(allowed).min(access_rate),
        };
        (at, ask)
    };
    let kinds =
        scenario.households().enumerate().flat_map(|(host, kinds)| kinds.map(move |at| (host, at)));
    let mut asks: Vec<_> = kinds.map(ask).collect();
    asks.sort_by_key(|(_, ask)| ask.party);
    let (order, mut asks): (Vec<_>, Vec<_>) = asks.into_iter().unzip();
    fluid::share(&Vec::from_iter(scenario.links().map(|link| link.spec.rate)), &mut asks);
    let mut rates = vec![0.0; asks.len()];
    for (at, ask) in order.into_iter().zip(asks) {
        rates[at] = ask.rate / scenario.groups[at].count.max(1) as f64;
    }
    rates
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
