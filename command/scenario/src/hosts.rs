//! Reading what all hosts share: their TCP settings and their access links.

use anyhow::Result;
use fairaqm_core::units::Unit;

use crate::*;

impl TcpStack {
    /// Linux's own values.
    pub const MIN_RTO: f64 = 0.2;
    pub const DELAYED_ACK: f64 = 0.04;
}

fn both_directions(links: &[Bottleneck]) -> impl Iterator<Item = &Bottleneck> {
    links.iter().chain(links.iter().filter_map(|link| link.reverse.as_deref()))
}

fn peak_rate(links: &[Bottleneck]) -> f64 {
    both_directions(links).map(Bottleneck::peak_rate).fold(0.0, f64::max)
}

/// Twice what the pipe and the queues hold, so that the buffer never limits a flow.
fn ample_buffer(links: &[Bottleneck], groups: &[Group], access: &Access) -> f64 {
    let core_rtt: f64 = links.iter().map(|link| 2.0 * link.delay).sum();
    let rtts = groups.iter().filter_map(|group| group.rtt).map(|rtt| rtt.max);
    let rtt = rtts.fold(core_rtt.max(4.0 * access.delay), f64::max);
    let packet = f64::from(groups.iter().map(|group| group.packet_size).fold(1500, u32::max));
    let queued: f64 = both_directions(links).map(|link| link.buffer.packets(packet) * packet).sum();
    (2.0 * (peak_rate(links) * rtt / 8.0 + queued)).clamp(524_288.0, limits::BUFFER)
}

pub(crate) fn tcp_stack(
    fields: &Fields<'_>,
    links: &[Bottleneck],
    groups: &[Group],
    access: &Access,
) -> Result<TcpStack> {
    let stack = match fields.chosen("stack")?.as_deref() {
        Some("nsc") => Stack::Nsc,
        Some("simulator") => Stack::Simulator,
        _ => Stack::Linux,
    };
    let initial_window = fields.value("initial_window")?.map(|segments| segments as u32);
    let socket_buffer = fields.value("socket_buffer")?;
    Ok(TcpStack {
        stack,
        lacks_linux: false,
        initial_window: initial_window.or((stack != Stack::Nsc).then_some(10)),
        min_rto: fields.value("min_rto")?.unwrap_or(TcpStack::MIN_RTO),
        delayed_ack: fields.value("delayed_ack")?.unwrap_or(TcpStack::DELAYED_ACK),
        socket_buffer: socket_buffer.unwrap_or_else(|| ample_buffer(links, groups, access)) as u32,
        sack: fields.flag("sack")?.unwrap_or(true),
        timestamps: fields.flag("timestamps")?.unwrap_or(true),
        recovery: fields.chosen("recovery")?,
        always_ect: fields.flag("always_ect")?.unwrap_or(false),
        old_linux_acks: fields.flag("old_linux_acks")?.unwrap_or(false),
        sysctl: fields.foreign_settings("sysctl")?,
    })
}

/// The most UDP that one user sends.
fn offered_rate(groups: &[Group]) -> f64 {
    let offered_by = |group: &Group| match &group.traffic {
        Traffic::Udp(udp) => Step::peak_rate(&udp.steps) * udp.flows as f64,
        _ => 0.0,
    };
    let users = households::households_of(groups);
    users.map(|kinds| groups[kinds].iter().map(offered_by).sum()).fold(0.0, f64::max)
}

pub(crate) fn access_buffer(fields: &Fields<'_>) -> Result<Option<u32>> {
    match fields.buffer("buffer")? {
        Some(Buffer::Bytes(_)) => Err(fields.error("buffer", "must be in packets, such as 50p")),
        Some(Buffer::Packets(packets)) => Ok(Some(packets)),
        None => Ok(None),
    }
}

pub(crate) fn default_access_rate(links: &[Bottleneck], groups: &[Group]) -> f64 {
    (10.0 * peak_rate(links)).max(2.0 * offered_rate(groups))
}

pub(crate) fn access(
    fields: &Fields<'_>,
    links: &[Bottleneck],
    groups: &[Group],
) -> Result<Access> {
    let access = Access {
        rate: fields.value("rate")?.unwrap_or_else(|| default_access_rate(links, groups)),
        delay: fields.value("delay")?.unwrap_or(1e-4),
        buffer_packets: access_buffer(fields)?.unwrap_or(1000),
        timing_noise: fields.value("timing_noise")?.unwrap_or(0.0),
        fits_noise: !fields.has("timing_noise"),
    };
    let without_plan = groups.iter().filter(|group| group.access.is_none());
    let offered = offered_rate(&Vec::from_iter(without_plan.cloned()));
    if offered > access.rate {
        let problem = format!("is below the {} that a UDP user sends", Unit::Rate.format(offered));
        return Err(fields.error("rate", problem));
    }
    Ok(access)
}
