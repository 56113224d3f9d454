//! Users who are far from their shares, though one of the fair schemes is at work.

use std::collections::BTreeMap;

use fairaqm_scenario::{Group, Setting, Source, Traffic};

use super::link::Link;
use super::{advise, quoted};
use crate::Summary;

/// The greatest distance that `auto` aims at.
const FAR: f64 = 0.25;
const WELL_ABOVE: f64 = 1.02;

/// A user, or the users of a class, with their rate and their fair share.
struct Party<'a> {
    group: &'a Group,
    got: f64,
    share: f64,
}

impl Party<'_> {
    fn part(&self) -> f64 {
        self.got / self.share
    }

    fn crosses(&self, link: &Link<'_>) -> bool {
        link.scenario.path(self.group).contains(&link.number)
    }
}

fn parties(summary: &Summary) -> Option<Vec<Party<'_>>> {
    let (scenario, mut parties) = (&summary.point.scenario, BTreeMap::new());
    for ((group, users), numbers) in
        scenario.groups.iter().zip(&summary.users).zip(scenario.parties())
    {
        for (user, number) in users.iter().zip(numbers) {
            let party = parties.entry(number).or_insert(Party { group, got: 0.0, share: 0.0 });
            party.got += user.mean("mbps")?;
            party.share += user.mean("max_min_mbps")?;
        }
    }
    Some(parties.into_values().filter(|party| party.part().is_finite()).collect())
}

/// A party's own bottleneck is a full link on which nobody has a larger share for its weight. There this is 1.
fn hold_on(party: &Party<'_>, link: &Link<'_>, all: &[Party<'_>]) -> f64 {
    let level = |party: &Party<'_>| party.share / party.group.weight;
    let highest = all.iter().filter(|other| other.crosses(link)).map(level).fold(0.0, f64::max);
    link.figure("max_min_utilization") * level(party) / highest
}

pub fn of(summary: &Summary) -> Option<String> {
    let links = (0..summary.links.len()).map(|number| Link::new(summary, number));
    let links: Vec<_> = links.filter(|link| link.signals() > 0.0).collect();
    links.iter().find(|link| link.queue.scheme.is_published())?;
    let distances =
        summary.directions().filter_map(|(_, figures)| figures.mean("max_min_distance"));
    let distance = distances.reduce(f64::max).filter(|distance| *distance > FAR)?;
    let parties = parties(summary)?;
    let by_part = |a: &&Party<'_>, b: &&Party<'_>| a.part().total_cmp(&b.part());
    let least = parties.iter().min_by(by_part)?;
    let hold = |link: &Link<'_>| hold_on(least, link, &parties);
    let link = links
        .iter()
        .filter(|link| least.crosses(link))
        .max_by(|a, b| hold(a).total_cmp(&hold(b)))?;
    let most = parties.iter().filter(|party| party.crosses(link)).max_by(by_part)?;
    let place = match summary.links.len() {
        1 => String::new(),
        _ => format!(" at bottleneck {}", link.scenario.link(link.number).name()),
    };
    // Where nobody got more than its share, the link was idle, which has a warning of its own.
    (most.part() > WELL_ABOVE).then(|| {
        format!(
            "{}{place} left users far from their shares, at a distance of {distance:.2}: one of `{}` got \
             {:.0}% of its share, and one of `{}` {:.0}%{}",
            link.queue.scheme.name(),
            least.group.users_name(),
            100.0 * least.part(),
            most.group.users_name(),
            100.0 * most.part(),
            shares_by_flow(link, least.group, most.group).unwrap_or_default()
        )
    })
}

fn shares_by_flow(link: &Link<'_>, loser: &Group, winner: &Group) -> Option<String> {
    let flows = |group: &Group| match &group.traffic {
        Traffic::Tcp(tcp) if matches!(tcp.source, Source::Bulk) => Some(tcp.flows),
        Traffic::Udp(udp) => Some(udp.flows),
        _ => None,
    };
    let by_flow = Setting::Text("flow".to_owned());
    let is_by_flow = link
        .queue
        .effective()
        .iter()
        .any(|(param, value)| param.name == "classify" && *value == by_flow);
    (is_by_flow && flows(winner)? > flows(loser)?).then(|| {
        let cure = advise(&[(link.key("params.classify"), quoted("source"))]);
        format!(". The scheme shares between flows here, and the latter has more of them. {cure}")
    })
}
