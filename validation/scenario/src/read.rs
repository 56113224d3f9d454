//! From a tree of values to a checked scenario.

use anyhow::Result;
use fairaqm_core::params::Param;
use fairaqm_core::units::{self, Unit};
use fairaqm_core::{did_you_mean, registry, same_name};

use crate::queues::{self, Scheme};
use crate::*;

pub(crate) const KEYS: &[&str] = &[
    "duration",
    "warmup",
    "ip",
    "edge_meters",
    "stop_when_finished",
    "tcp",
    "access",
    "bottleneck",
    "users",
    "runs",
    "seed",
    "sweep",
];
const BOTTLENECK_KEYS: &[&str] = &["rate", "delay", "buffer", "scheme", "params"];
const GROUP_KEYS: &[&str] = &[
    "name",
    "count",
    "weight",
    "crosses",
    "rtt",
    "start",
    "stop",
    "packet_size",
    "params",
    "tcp",
    "udp",
    "program",
];
const TCP_KEYS: &[&str] = &[
    "initial_window",
    "min_rto",
    "delayed_ack",
    "socket_buffer",
    "sack",
    "timestamps",
    "recovery",
    "always_ect",
    "old_linux_acks",
];
const MAX_BUFFER: f64 = 1e9;
const FULL_PACKET: f64 = 1500.0;

pub(crate) fn scenario(root: &Node) -> Result<Scenario> {
    let top = Fields::new(root, "", KEYS)?;
    if let Some(key) = ["runs", "seed", "sweep"].into_iter().find(|key| top.has(key)) {
        return Err(top.error(key, "cannot be swept or changed here"));
    }
    let duration =
        top.require("duration", |top, key| top.quantity(key, Unit::Time, 1e-3, limits::SECONDS))?;
    let warmup = top.time("warmup")?.unwrap_or(duration / 3.0);
    if warmup + 1e-6 > duration {
        return Err(top
            .error("warmup", format!("{warmup}s must be shorter than the duration, {duration}s")));
    }
    let link_tables = tables(&top, "bottleneck", BOTTLENECK_KEYS, limits::BOTTLENECKS)?;
    let bottlenecks: Vec<_> = link_tables.iter().map(bottleneck).collect::<Result<_>>()?;
    let group_tables = tables(&top, "users", GROUP_KEYS, limits::GROUPS)?;
    let mut groups: Vec<Group> = Vec::new();
    for fields in &group_tables {
        let group = group(fields, groups.len(), &bottlenecks, warmup, duration)?;
        if groups.iter().any(|other| other.name == group.name) {
            return Err(
                fields.error("name", format!("`{}` is taken by an earlier group", group.name))
            );
        }
        groups.push(group);
    }
    let scenario = Scenario {
        duration,
        warmup,
        ipv6: top.choice("ip", &["v4", "v6"])?.is_some_and(|version| version == "v6"),
        edge_meters: top.flag("edge_meters")?.unwrap_or(false),
        stop_when_finished: top.flag("stop_when_finished")?.unwrap_or(false),
        tcp: tcp_stack(&top, &bottlenecks, &groups)?,
        access: access(&top, &bottlenecks, &groups)?,
        bottlenecks,
        groups,
    };
    check_whole(&top, &scenario)?;
    for (link, fields) in link_tables.iter().enumerate() {
        queues::check(&scenario, link).map_err(|why| fields.error("params", why))?;
    }
    Ok(scenario)
}

fn tables<'a>(
    top: &Fields<'a>,
    key: &str,
    allowed: &[&str],
    most: usize,
) -> Result<Vec<Fields<'a>>> {
    let tables = top.tables(key, allowed)?;
    match tables.len() {
        0 => Err(top.error(key, format!("is missing; add a [[{key}]] table"))),
        count if count > most => {
            Err(top.error(key, format!("there are {count}; the most is {most}")))
        }
        _ => Ok(tables),
    }
}

fn check_whole(top: &Fields<'_>, scenario: &Scenario) -> Result<()> {
    let users = scenario.users();
    if users > limits::USERS {
        return Err(
            top.error("users", format!("there are {users} users; the most is {}", limits::USERS))
        );
    }
    let flows_of =
        |group: &Group| group.count as f64 * traffic::flows_per_user(group, scenario.duration);
    let flows: f64 = scenario.groups.iter().map(flows_of).sum();
    if flows > limits::FLOWS as f64 {
        let problem =
            format!("about {flows} connections and bursts; the most is {}", limits::FLOWS);
        return Err(top.error("users", problem));
    }
    if scenario.edge_meters && scenario.bottlenecks.iter().all(|link| link.scheme != "abc") {
        return Err(top.error("edge_meters", "needs a bottleneck with scheme abc"));
    }
    let has_transfers = |group: &Group| {
        matches!(group.traffic, Traffic::Tcp(Tcp { source: Source::Transfer { .. }, .. }))
    };
    if scenario.stop_when_finished
        && !scenario
            .groups
            .iter()
            .any(|group| has_transfers(group) && group.start.min >= scenario.warmup)
    {
        return Err(
            top.error("stop_when_finished", "needs a tcp.transfer that starts after the warm-up")
        );
    }
    Ok(())
}

fn buffer(fields: &Fields<'_>, key: &str) -> Result<Option<Buffer>> {
    let Some(text) = fields.text(key)? else { return Ok(None) };
    let (number, suffix) = units::split(&text).map_err(|why| fields.error(key, why))?;
    if suffix.is_empty() {
        return Err(fields
            .error(key, format!("`{text}` has no unit; write 50p for packets or 64kB for bytes")));
    }
    if ["p", "pkt", "pkts", "packet", "packets"].iter().any(|name| same_name(&suffix, name)) {
        let packets = fields.checked(key, &number.to_string(), Unit::Count, 1.0, MAX_BUFFER)?;
        return Ok(Some(Buffer::Packets(packets as u32)));
    }
    Ok(Some(
        Buffer::Bytes(fields.checked(key, &text, Unit::Bytes, FULL_PACKET, MAX_BUFFER)? as u32),
    ))
}

fn bottleneck(fields: &Fields<'_>) -> Result<Bottleneck> {
    let name = fields.text("scheme")?.unwrap_or_else(|| "fifo".to_owned());
    let scheme = Scheme::find(&name).map_err(|why| fields.error("scheme", why))?;
    Ok(Bottleneck {
        rate: fields.require("rate", Fields::rate)?,
        delay: fields.require("delay", Fields::time)?,
        buffer: buffer(fields, "buffer")?.unwrap_or(Buffer::Packets(scheme.default_packets())),
        scheme: scheme.name().to_owned(),
        params: params(fields, &scheme.params())?,
    })
}

fn params(parent: &Fields<'_>, known: &[&Param]) -> Result<Params> {
    let Some(fields) = parent.open_table("params")? else { return Ok(Params::new()) };
    let setting = |key: &str| {
        let param = known.iter().find(|param| same_name(key, param.name)).ok_or_else(|| {
            let hint = did_you_mean(key, known.iter().map(|param| param.name));
            fields.error(key, format!("unknown parameter; {hint}"))
        })?;
        let value = fields.require(key, |fields, key| fields.param(key, param))?;
        Ok((param.name.to_owned(), value.into()))
    };
    fields.keys().map(setting).collect()
}

fn group(
    fields: &Fields<'_>,
    index: usize,
    links: &[Bottleneck],
    warmup: f64,
    duration: f64,
) -> Result<Group> {
    const CLASS: Param = Param::text("class", "");
    let mut per_class: Vec<_> = registry::queues().flat_map(|entry| entry.params()).collect();
    per_class.retain(|param| param.per_class && param.name != "weight");
    per_class.push(&CLASS);
    per_class.sort_by_key(|param| param.name);
    per_class.dedup_by_key(|param| param.name);

    let crosses = fields.range("crosses", Unit::Count, 1.0, links.len() as f64)?;
    let traffic = traffic::read(fields)?;
    let start = fields.range("start", Unit::Time, 0.0, duration)?;
    let group = Group {
        name: fields.text("name")?.unwrap_or_else(|| format!("group{}", index + 1)),
        count: fields.count("count", 0, limits::USERS)?.unwrap_or(1),
        weight: fields.quantity("weight", Unit::Number, 1e-6, 1e6)?.unwrap_or(1.0),
        first: crosses.map_or(0, |span| span.min as usize - 1),
        last: crosses.map_or(links.len(), |span| span.max as usize) - 1,
        rtt: fields.range("rtt", Unit::Time, 0.0, 100.0)?,
        start: start.unwrap_or_else(|| traffic::default_start(&traffic, warmup)),
        stop: fields.quantity("stop", Unit::Time, 0.0, duration)?,
        packet_size: fields
            .quantity("packet_size", Unit::Bytes, 160.0, FULL_PACKET)?
            .unwrap_or(FULL_PACKET) as u32,
        params: params(fields, &per_class)?,
        traffic,
    };
    if group.name.trim().is_empty()
        || group.name.len() > 200
        || group.name.contains(char::is_control)
    {
        return Err(fields.error("name", "needs 1 to 200 bytes of text without control characters"));
    }
    if let Some(Setting::Text(class)) = group.params.get("class")
        && class.contains(|c: char| c.is_whitespace() || c == ';')
    {
        return Err(
            fields.error("params", format!("class `{class}` cannot hold spaces or semicolons"))
        );
    }
    if group.start.max >= group.end(duration) {
        let problem =
            format!("{}s must be before the end, {}s", group.start.max, group.end(duration));
        return Err(fields.error("start", problem));
    }
    let least_rtt =
        2.0 * links[group.first..=group.last].iter().map(|link| link.delay).sum::<f64>();
    if let Some(rtt) = group.rtt.filter(|rtt| rtt.min < least_rtt - 1e-12) {
        let [rtt, least] = [rtt.min, least_rtt].map(|time| Unit::Time.format(time));
        return Err(
            fields.error("rtt", format!("{rtt} is less than the bottlenecks' round trip, {least}"))
        );
    }
    if traffic::flows_per_user(&group, duration) > limits::FLOWS_PER_USER as f64 {
        let problem =
            format!("a user may have at most {} connections or bursts", limits::FLOWS_PER_USER);
        return Err(fields.error(if fields.has("tcp") { "tcp" } else { "udp" }, problem));
    }
    Ok(group)
}

fn tcp_stack(top: &Fields<'_>, links: &[Bottleneck], groups: &[Group]) -> Result<TcpStack> {
    // Twice what the pipe and the queues hold, so that the buffer never limits a flow.
    let rate = links.iter().map(|link| link.rate).fold(0.0, f64::max);
    let core_rtt: f64 = links.iter().map(|link| 2.0 * link.delay).sum();
    let rtt =
        groups.iter().filter_map(|group| group.rtt).fold(core_rtt, |most, rtt| most.max(rtt.max));
    let queued: f64 = links.iter().map(|link| link.buffer.packets(FULL_PACKET) * FULL_PACKET).sum();
    let mut stack = TcpStack {
        initial_window: 10,
        min_rto: 0.2,
        delayed_ack: 0.04,
        socket_buffer: (2.0 * (rate * rtt / 8.0 + queued)).clamp(524_288.0, MAX_BUFFER) as u32,
        sack: true,
        timestamps: true,
        recovery: None,
        always_ect: false,
        old_linux_acks: false,
    };
    if let Some(fields) = top.table("tcp", TCP_KEYS)? {
        let socket_buffer = fields.quantity("socket_buffer", Unit::Bytes, 8000.0, MAX_BUFFER)?;
        stack = TcpStack {
            initial_window: fields
                .count("initial_window", 1, 100)?
                .map_or(stack.initial_window, |n| n as u32),
            min_rto: fields.quantity("min_rto", Unit::Time, 1e-3, 60.0)?.unwrap_or(stack.min_rto),
            delayed_ack: fields
                .quantity("delayed_ack", Unit::Time, 0.0, 0.5)?
                .unwrap_or(stack.delayed_ack),
            socket_buffer: socket_buffer.map_or(stack.socket_buffer, |bytes| bytes as u32),
            sack: fields.flag("sack")?.unwrap_or(stack.sack),
            timestamps: fields.flag("timestamps")?.unwrap_or(stack.timestamps),
            recovery: fields.choice("recovery", &["prr", "classic", "rate-halving"])?,
            always_ect: fields.flag("always_ect")?.unwrap_or(false),
            old_linux_acks: fields.flag("old_linux_acks")?.unwrap_or(false),
        };
    }
    Ok(stack)
}

fn access(top: &Fields<'_>, links: &[Bottleneck], groups: &[Group]) -> Result<Access> {
    let peak_rate = |group: &Group| match &group.traffic {
        Traffic::Udp(udp) => {
            udp.steps.iter().map(|step| step.rate).fold(0.0, f64::max) * udp.flows as f64
        }
        _ => 0.0,
    };
    let offered = groups.iter().map(peak_rate).fold(0.0, f64::max);
    let rate = links.iter().map(|link| 10.0 * link.rate).fold(2.0 * offered, f64::max);
    let defaults = Access { rate, delay: 1e-4, buffer_packets: 1000 };
    let Some(fields) = top.table("access", &["rate", "delay", "buffer"])? else {
        return Ok(defaults);
    };
    let access = Access {
        rate: fields.rate("rate")?.unwrap_or(defaults.rate),
        delay: fields.time("delay")?.unwrap_or(defaults.delay),
        buffer_packets: match buffer(&fields, "buffer")? {
            Some(Buffer::Packets(packets)) => packets,
            Some(Buffer::Bytes(_)) => {
                return Err(fields.error("buffer", "must be in packets, such as 50p"));
            }
            None => defaults.buffer_packets,
        },
    };
    if offered > access.rate {
        let problem = format!("is below the {} that a UDP user sends", Unit::Rate.format(offered));
        return Err(fields.error("rate", problem));
    }
    Ok(access)
}
