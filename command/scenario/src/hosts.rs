//! Reading what all hosts share: their TCP settings and their access links.

use anyhow::Result;
use fairaqm_core::units::Unit;

use crate::{Access, Bottleneck, Buffer, Fields, Group, Stack, Step, TcpStack, Traffic, limits};

const TCP_KEYS: &[&str] = &[
    "stack",
    "initial_window",
    "min_rto",
    "delayed_ack",
    "socket_buffer",
    "sack",
    "timestamps",
    "recovery",
    "always_ect",
    "old_linux_acks",
    "sysctl",
];

const ACCESS_KEYS: &[&str] = &["rate", "delay", "buffer", "timing_noise"];

impl TcpStack {
    /// Linux's, which its stacks do not let anyone change.
    pub const MIN_RTO: f64 = 0.2;
    pub const DELAYED_ACK: f64 = 0.04;
}

fn both_directions(links: &[Bottleneck]) -> impl Iterator<Item = &Bottleneck> {
    links.iter().chain(links.iter().filter_map(|link| link.reverse.as_deref()))
}

fn peak_rate(links: &[Bottleneck]) -> f64 {
    both_directions(links).map(Bottleneck::peak_rate).fold(0.0, f64::max)
}

pub(crate) fn initial_window(fields: &Fields<'_>) -> Result<Option<u32>> {
    Ok(fields.count("initial_window", 1, 100)?.map(|segments| segments as u32))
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
    top: &Fields<'_>,
    links: &[Bottleneck],
    groups: &[Group],
    access: &Access,
) -> Result<TcpStack> {
    let nothing = crate::Node::empty_table();
    let fields =
        top.table("tcp", TCP_KEYS)?.map_or_else(|| Fields::new(&nothing, "tcp", &[]), Ok)?;
    let stack = match fields.choice("stack", &["simulator", "nsc"])?.as_deref() {
        Some("nsc") => Stack::Nsc,
        _ => Stack::Simulator,
    };
    let time = |key, min, max| fields.quantity(key, Unit::Time, min, max);
    let socket_buffer = fields.quantity("socket_buffer", Unit::Bytes, 8000.0, limits::BUFFER)?;
    Ok(TcpStack {
        stack,
        initial_window: initial_window(&fields)?.or((stack != Stack::Nsc).then_some(10)),
        min_rto: time("min_rto", 1e-3, 60.0)?.unwrap_or(TcpStack::MIN_RTO),
        delayed_ack: time("delayed_ack", 0.0, 0.5)?.unwrap_or(TcpStack::DELAYED_ACK),
        socket_buffer: socket_buffer.unwrap_or_else(|| ample_buffer(links, groups, access)) as u32,
        sack: fields.flag("sack")?.unwrap_or(true),
        timestamps: fields.flag("timestamps")?.unwrap_or(true),
        recovery: fields.choice("recovery", &["prr", "classic", "rate-halving"])?,
        always_ect: fields.flag("always_ect")?.unwrap_or(false),
        old_linux_acks: fields.flag("old_linux_acks")?.unwrap_or(false),
        sysctl: fields.foreign_settings("sysctl")?,
    })
}

pub(crate) fn access(top: &Fields<'_>, links: &[Bottleneck], groups: &[Group]) -> Result<Access> {
    let offered_by = |group: &Group| match &group.traffic {
        Traffic::Udp(udp) => Step::peak_rate(&udp.steps) * udp.flows as f64,
        _ => 0.0,
    };
    let offered = groups.iter().map(offered_by).fold(0.0, f64::max);
    let rate = (10.0 * peak_rate(links)).max(2.0 * offered);
    let defaults =
        Access { rate, delay: 1e-4, buffer_packets: 1000, timing_noise: 0.0, fits_noise: false };
    let Some(fields) = top.table("access", ACCESS_KEYS)? else {
        return Ok(defaults);
    };
    let access = Access {
        rate: fields.rate("rate")?.unwrap_or(defaults.rate),
        delay: fields.time("delay")?.unwrap_or(defaults.delay),
        buffer_packets: match fields.buffer("buffer")? {
            Some(Buffer::Packets(packets)) => packets,
            Some(Buffer::Bytes(_)) => {
                return Err(fields.error("buffer", "must be in packets, such as 50p"));
            }
            None => defaults.buffer_packets,
        },
        ..defaults
    };
    if offered > access.rate {
        let problem = format!("is below the {} that a UDP user sends", Unit::Rate.format(offered));
        return Err(fields.error("rate", problem));
    }
    Ok(access)
}

pub(crate) fn timing_noise(top: &Fields<'_>) -> Result<Option<f64>> {
    let read = |fields: Fields<'_>| fields.quantity("timing_noise", Unit::Time, 0.0, limits::NOISE);
    top.table("access", ACCESS_KEYS)?.map_or(Ok(None), read)
}
