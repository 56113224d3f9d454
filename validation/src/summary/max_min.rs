//! Each user's weighted max-min share of a chain of bottlenecks.

use fairaqm_core::fairness::{Claim, water_level};
use fairaqm_scenario::{Group, Scenario, Source, Traffic};

use super::mbps;
use crate::simulation::Measurement;

/// In Mb/s, by group and user. A greedy user who is there throughout can use any rate; any
/// other is taken to want what it offered, which is what was delivered plus what was dropped.
pub fn shares(scenario: &Scenario, measurement: &Measurement) -> Vec<Vec<f64>> {
    let mut claims = Vec::new();
    for (group, measured) in scenario.groups.iter().zip(&measurement.groups) {
        for user in &measured.users {
            let offered =
                user.delivered_bytes + user.dropped_packets * u64::from(group.packet_size);
            let demand = if is_greedy(scenario, group) {
                scenario.access.rate / 1e6
            } else {
                mbps(offered, measurement)
            };
            claims.push((
                group.first..=group.last,
                Claim { guarantee: 0.0, weight: group.weight, demand },
            ));
        }
    }
    // The link with the lowest level settles its users, whose shares then cap them elsewhere.
    let mut open_links: Vec<_> = (0..scenario.bottlenecks.len()).collect();
    while !open_links.is_empty() {
        let level_of = |link: &usize| {
            let crossing =
                claims.iter().filter(|(path, _)| path.contains(link)).map(|claim| claim.1);
            water_level(scenario.bottlenecks[*link].rate / 1e6, crossing)
        };
        let levels = open_links.iter().map(level_of).enumerate();
        let (tightest, level) = levels.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let link = open_links.swap_remove(tightest);
        for (_, claim) in claims.iter_mut().filter(|(path, _)| path.contains(&link)) {
            claim.demand = claim.share(level);
        }
    }
    let mut shares = claims.iter().map(|(_, claim)| claim.demand);
    scenario.groups.iter().map(|group| shares.by_ref().take(group.count).collect()).collect()
}

fn is_greedy(scenario: &Scenario, group: &Group) -> bool {
    let has_data = match &group.traffic {
        Traffic::Tcp(tcp) => {
            tcp.rate.is_none() && matches!(tcp.source, Source::Bulk | Source::Http { .. })
        }
        Traffic::Udp(_) => false,
        Traffic::Program(_) => true,
    };
    has_data
        && group.start.max <= scenario.warmup
        && group.end(scenario.duration) >= scenario.duration
}
