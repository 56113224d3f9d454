//! One of the fair schemes that left users far from their shares.

use std::collections::BTreeMap;

use fairaqm_scenario::{Group, Setting, Source, Traffic};

use super::link::Link;
use super::{advise, quoted};
use crate::Summary;

/// The greatest distance that `auto` aims at.
const FAR: f64 = 0.25;
const WELL_ABOVE: f64 = 1.02;

pub fn of(summary: &Summary) -> Option<String> {
    let links = (0..summary.links.len()).map(|number| Link::new(summary, number));
    let is_fair = |link: &Link<'_>| link.queue.scheme.is_published() && link.signals() > 0.0;
    let links: Vec<_> = links.filter(is_fair).collect();
    let distances =
        summary.directions().filter_map(|(_, figures)| figures.mean("max_min_distance"));
    let distance = distances.reduce(f64::max).filter(|distance| *distance > FAR)?;
    let name = links.first()?.queue.scheme.name();
    let (scenario, mut parties) = (&summary.point.scenario, BTreeMap::new());
    for ((group, users), numbers) in
        scenario.groups.iter().zip(&summary.users).zip(scenario.parties())
    {
        for (user, number) in users.iter().zip(numbers) {
            let (_, got, share) = parties.entry(number).or_insert((group, 0.0, 0.0));
            *got += user.mean("mbps")?;
            *share += user.mean("max_min_mbps")?;
        }
    }
    let parts = parties.into_values().map(|(group, got, share)| (group, got / share));
    let parts: Vec<_> = parts.filter(|(_, part)| part.is_finite()).collect();
    let by_part = |a: &&(&Group, f64), b: &&(&Group, f64)| a.1.total_cmp(&b.1);
    let (least, most) = (parts.iter().min_by(by_part)?, parts.iter().max_by(by_part)?);
    // Where nobody got more than its share, the link was idle, which has a warning of its own.
    (most.1 > WELL_ABOVE).then(|| {
        let cause = links.iter().find_map(|link| shares_by_flow(link, least.0, most.0));
        format!(
            "{name} left users far from their shares, at a distance of {distance:.2}: one of `{}` got \
             {:.0}% of its share, and one of `{}` {:.0}%{}",
            least.0.users_name(),
            100.0 * least.1,
            most.0.users_name(),
            100.0 * most.1,
            cause.unwrap_or_default()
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
