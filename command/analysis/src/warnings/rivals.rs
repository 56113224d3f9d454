//! A rival that the scenario holds back or favours, so that a comparison would be wrong.

use fairaqm_scenario::{Group, Source, Traffic};

use super::link::Link;

pub fn of(link: &Link<'_>) -> impl Iterator<Item = String> {
    [short_target(link), too_few_packets(link), own_capacity(link)].into_iter().flatten()
}

fn short_target(link: &Link<'_>) -> Option<String> {
    let (name, target) = (link.queue.scheme.name(), link.queue.target_delay());
    let largest = link.groups().map(|group| group.packet_size).max()?;
    let packet_seconds = 8.0 * f64::from(largest) / link.queue.link.rate;
    (name.contains("codel") && target < packet_seconds && link.signals() > 0.0).then(|| {
        format!(
            "{name}'s target of {:.1} ms is below the {:.1} ms that one packet takes on this link. It is \
             meant to be at least that, which `target_delay` sets",
            1e3 * target,
            1e3 * packet_seconds
        )
    })
}

fn too_few_packets(link: &Link<'_>) -> Option<String> {
    let (name, is_per_user) = (link.queue.scheme.name(), link.queue.is("classify", "source"));
    let is_per_user = is_per_user && name != "fqcodel/nested";
    let queues = |group: &Group| match &group.traffic {
        Traffic::Tcp(tcp) if !is_per_user && matches!(tcp.source, Source::Bulk) => {
            group.count * tcp.flows
        }
        Traffic::Udp(udp) if !is_per_user => group.count * udp.flows,
        _ => group.count,
    };
    let queues: usize = link.groups().map(queues).sum();
    let is_short = link.buffer_packets() < queues as f64 && link.total(|run| run.overflows) > 0.0;
    (link.queue.scheme.param("quantum").is_some() && is_short).then(|| {
        format!(
            "{name} dropped at its full buffer, which has fewer packets ({:.0}) than it has queues to \
             serve ({queues}). FqCoDel's own default is 10240p",
            link.buffer_packets()
        )
    })
}

/// Reports state the scenario's buffer. A refusal, as of ns-3's `MaxSize`, would break released scenarios.
fn own_capacity(link: &Link<'_>) -> Option<String> {
    let mut names = link.queue.foreign_settings().map(|(name, _)| name);
    let name = names.find(|name| matches!(*name, "packetCapacity" | "dataCapacity"))?;
    Some(format!(
        "`{name}` in `params` overrides what `buffer` sets in the queue. Set `buffer` instead"
    ))
}
