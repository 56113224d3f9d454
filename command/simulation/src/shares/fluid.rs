//! The fluid scheduler at one instant. It shares between parties by weight, and then between each
//! party's flows.

use fairaqm_core::fairness::{Claim, water_level};

/// What one kind of traffic asks for.
pub struct Ask {
    pub party: usize,
    pub host: usize,
    /// A bit for each of its links.
    pub path: u64,
    /// Its party's.
    pub weight: f64,
    /// The most that its host can send.
    pub access_rate: f64,
    pub flows: f64,
    pub rate: f64,
}

fn share_between_flows(rate: f64, asks: &mut [Ask]) {
    let claim = |ask: &Ask| Claim { guarantee: 0.0, weight: ask.flows.max(1.0), demand: ask.rate };
    if let [only] = asks {
        only.rate = only.rate.min(rate);
    } else {
        let level = water_level(rate, asks.iter().map(claim));
        asks.iter_mut().for_each(|ask| ask.rate = claim(ask).share(level));
    }
}

/// Lowers each rate to its fair share. The asks of a party, and within it of a host, follow each other.
pub fn share(capacities: &[f64], asks: &mut [Ask]) {
    for of_host in asks.chunk_by_mut(|a, b| a.host == b.host) {
        share_between_flows(of_host[0].access_rate, of_host);
    }
    let claim = |of_party: &[Ask]| {
        let demand = of_party.iter().map(|ask| ask.rate).sum();
        (of_party[0].path, Claim { guarantee: 0.0, weight: of_party[0].weight, demand })
    };
    let mut claims: Vec<_> = asks.chunk_by(|a, b| a.party == b.party).map(claim).collect();
    share_out(capacities, &mut claims);
    for (of_party, (_, claim)) in asks.chunk_by_mut(|a, b| a.party == b.party).zip(claims) {
        share_between_flows(claim.demand, of_party);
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

/// Adds to the rates of those with a backlog what the others leave of the links.
pub fn share_spare(capacities: &[f64], asks: &mut [Ask], has_backlog: &[bool]) {
    let spare = |(capacity, link): (&f64, u32)| {
        let crossing = asks.iter().filter(|ask| ask.path >> link & 1 == 1);
        let spare = capacity - crossing.map(|ask| ask.rate).sum::<f64>();
        if spare > capacity * 1e-9 { spare } else { 0.0 }
    };
    let spare: Vec<_> = capacities.iter().zip(0..).map(spare).collect();
    let (mut more, mut waits) = (Vec::new(), has_backlog.iter());
    for of_host in asks.chunk_by(|a, b| a.host == b.host) {
        let waiting = waits.by_ref().take(of_host.len()).filter(|waits| **waits).count();
        let Ask { path, weight, access_rate, .. } = of_host[0];
        let room = access_rate - of_host.iter().map(|ask| ask.rate).sum::<f64>();
        let demand = if room > access_rate * 1e-9 { room / waiting as f64 } else { 0.0 };
        more.extend(vec![(path, Claim { guarantee: 0.0, weight, demand }); waiting]);
    }
    share_out(&spare, &mut more);
    let waiting = asks.iter_mut().zip(has_backlog).filter(|(_, waits)| **waits);
    waiting.zip(more).for_each(|((ask, _), more)| ask.rate += more.1.demand);
}
