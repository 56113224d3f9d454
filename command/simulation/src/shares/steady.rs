//! The fair shares where everybody sends at a steady rate, and each link keeps its mean.

use fairaqm_scenario::{Scenario, Traffic};

use super::fluid::{self, Ask};
use super::path_bits;

/// A sender has all its headroom where it could send so much more.
const AMPLE: f64 = 1.0 / 3.0;

/// By group, a user's fair rate where each wants so much. Those who want nothing are absent.
fn steady_rates(scenario: &Scenario, wanted: impl Fn(usize) -> f64) -> Vec<f64> {
    let parties = scenario.parties();
    let ask = |(host, at): (usize, usize)| {
        let group = &scenario.groups[at];
        let users = if wanted(at) > 0.0 { group.count as f64 } else { 0.0 };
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
            rate: users * wanted(at).min(allowed).min(access_rate),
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

fn offers(scenario: &Scenario) -> Vec<f64> {
    scenario.groups.iter().map(|group| scenario.offered_rate(group).unwrap_or(f64::MAX)).collect()
}

/// By group, a user's fair rate in the long run, where all who do not stop offer their mean rates.
pub fn lasting_rates(scenario: &Scenario) -> Vec<f64> {
    let offers = offers(scenario);
    steady_rates(scenario, |at| if scenario.groups[at].stop.is_some() { 0.0 } else { offers[at] })
}

/// The fair rate of a group's users where they take all they can, and all others are there.
pub fn rate_among_all(scenario: &Scenario, group: usize) -> f64 {
    let offers = offers(scenario);
    steady_rates(scenario, |at| if at == group { f64::MAX } else { offers[at] })[group]
}

/// By group, how far it stays below what it could get beside the present groups: 0 from that rate
/// on, and 1 up to three quarters of it. Whoever slows down for the network has 1.
pub fn headroom(scenario: &Scenario, is_present: &[bool]) -> Vec<f64> {
    let mut wanted = offers(scenario);
    wanted.iter_mut().zip(is_present).filter(|(_, is)| !**is).for_each(|(rate, _)| *rate = 0.0);
    let of_group = |own: usize| {
        if !scenario.groups[own].sets_its_own_pace() || wanted[own] == 0.0 {
            return 1.0;
        }
        let more = |at| if at == own { (1.0 + AMPLE) * wanted[at] } else { wanted[at] };
        ((steady_rates(scenario, more)[own] / wanted[own] - 1.0) / AMPLE).clamp(0.0, 1.0)
    };
    (0..wanted.len()).map(of_group).collect()
}
