//! From a tree of values to a checked scenario.

use anyhow::{Result, ensure};
use fairaqm_core::params::Param;
use fairaqm_core::registry;
use fairaqm_core::units::Unit;

use crate::data::Files;
use crate::queues::Scheme;
use crate::*;

pub(crate) fn scenario(root: &Node, files: &Files<'_>) -> Result<Scenario> {
    let top = Fields::with_any_keys(root, "")?.described_by(keys::SCENARIO)?;
    if let Some(key) = ["title", "runs", "seed", "sweep"].into_iter().find(|key| top.has(key)) {
        return Err(top.error(key, "cannot be swept or changed here"));
    }
    let duration = top.require("duration", Fields::value)?;
    let warmup = top.value("warmup")?.unwrap_or(duration / 3.0);
    check_warmup(warmup, duration).map_err(|why| top.error("warmup", why))?;
    let link_tables = tables(&top, "bottleneck", limits::BOTTLENECKS)?;
    let group_tables = tables(&top, "users", limits::GROUPS)?;
    let sizes: Vec<_> = group_tables.iter().map(packet_size).collect::<Result<_>>()?;
    let largest_packet = sizes.into_iter().max().unwrap_or_default();
    let link = |fields| links::read(fields, files, largest_packet);
    let mut bottlenecks: Vec<_> = link_tables.iter().map(link).collect::<Result<_>>()?;
    let tuning = top.chosen("tuning")?;
    for (link, fields) in bottlenecks.iter_mut().zip(&link_tables) {
        links::tune(link, fields, tuning.as_deref().unwrap_or("auto"))?;
    }
    let mut groups: Vec<Group> = Vec::new();
    for fields in &group_tables {
        let group = group(fields, groups.len(), &bottlenecks, warmup, duration, files)?;
        if groups.iter().any(|other| other.name == group.name) {
            return Err(
                fields.error("name", format!("`{}` is taken by an earlier group", group.name))
            );
        }
        if group.is_reversed {
            bottlenecks[group.first..=group.last].iter_mut().for_each(links::add_default_reverse);
        }
        groups.push(group);
    }
    let empty = Node::empty_table();
    let access = hosts::access(&top.section_or("access", &empty)?, &bottlenecks, &groups)?;
    let overrun = overrun(&top, &groups, duration)?;
    let mut scenario = Scenario {
        edition: Scenario::EDITION,
        duration,
        warmup,
        overrun,
        ipv6: top.chosen("ip")?.is_some_and(|version| version == "v6"),
        edge_meters: top.flag("edge_meters")?.unwrap_or(false),
        stop_when_finished: top.flag("stop_when_finished")?.unwrap_or(false),
        tcp: hosts::tcp_stack(&top.section_or("tcp", &empty)?, &bottlenecks, &groups, &access)?,
        access,
        bottlenecks,
        groups,
    };
    if scenario.access.fits_noise {
        scenario.fit_timing_noise();
    }
    check_whole(&top, &scenario)?;
    for (group, fields) in scenario.groups.iter().zip(&group_tables) {
        check_packet_size(&scenario, group).map_err(|why| fields.error("packet_size", why))?;
    }
    for (number, link) in scenario.links().enumerate() {
        if link.spec.capacity_bytes(warmup, duration) <= 0.0 {
            let problem = format!(
                "bottleneck {} can send nothing between the warm-up's end, {warmup}s, and this \
                 end of the run",
                link.name()
            );
            return Err(top.error("duration", problem));
        }
        let key = if link.is_reversed { "reverse" } else { "params" };
        queues::check(&scenario, number).map_err(|why| link_tables[link.hop].error(key, why))?;
    }
    Ok(scenario)
}

/// The load must last throughout, so the default is cut to what the limits on connections allow.
fn overrun(top: &Fields<'_>, groups: &[Group], duration: f64) -> Result<f64> {
    let asked = top.value_up_to("overrun", limits::OVERRUN * duration)?;
    let fits = |overrun: &f64| traffic::can_last(groups, duration + overrun);
    match asked {
        _ if !groups.iter().any(Group::has_transfers) => Ok(0.0),
        Some(asked) if asked > 0.0 && !fits(&asked) => Err(top.error(
            "overrun",
            format!(
                "with it, a user has over {} connections and bursts, or all have over {}",
                limits::FLOWS_PER_USER,
                limits::FLOWS_WITH_OVERRUN
            ),
        )),
        Some(asked) => Ok(asked),
        None => Ok((1..=20)
            .rev()
            .map(|step| f64::from(step) / 20.0 * duration)
            .find(fits)
            .unwrap_or(0.0)),
    }
}

fn tables<'a>(top: &Fields<'a>, key: &str, most: usize) -> Result<Vec<Fields<'a>>> {
    let tables = top.sections(key)?;
    match tables.len() {
        0 => Err(top.error(key, format!("is missing; add a [[{key}]] table"))),
        count if count > most => {
            Err(top.error(key, format!("there are {count}; the most is {most}")))
        }
        _ => Ok(tables),
    }
}

pub(crate) fn check_warmup(warmup: f64, duration: f64) -> Result<()> {
    ensure!(warmup + 1e-6 <= duration, "{warmup}s must be shorter than the duration, {duration}s");
    Ok(())
}

pub(crate) fn check_start(group: &Group, duration: f64) -> Result<()> {
    let (start, end) = (group.start.max, group.end(duration));
    ensure!(start < end, "{start}s must be before the end, {end}s");
    Ok(())
}

pub(crate) fn check_packet_size(scenario: &Scenario, group: &Group) -> Result<(), String> {
    let (size, headers) = (group.packet_size, scenario.header_bytes(group));
    if size <= headers {
        return Err(format!("{size}B leaves no room for data behind {headers}B of headers"));
    }
    let is_too_small = |link: &usize| matches!(scenario.link(*link).spec.buffer, Buffer::Bytes(bytes) if bytes < size);
    match scenario.path(group).into_iter().find(is_too_small) {
        Some(link) => Err(format!(
            "{size}B does not fit the buffer of bottleneck {}",
            scenario.link(link).name()
        )),
        None => Ok(()),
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
    if scenario.edge_meters
        && scenario.bottlenecks.iter().all(|link| Scheme::edge_meter(&link.scheme).is_none())
    {
        return Err(
            top.error("edge_meters", "needs a bottleneck whose scheme has them, such as abc")
        );
    }
    let counts = |group: &Group| group.has_transfers() && group.start.min >= scenario.warmup;
    if scenario.stop_when_finished && !scenario.groups.iter().any(counts) {
        return Err(
            top.error("stop_when_finished", "needs a tcp.transfer that starts after the warm-up")
        );
    }
    Ok(())
}

fn packet_size(group: &Fields<'_>) -> Result<u32> {
    Ok(group.value("packet_size")?.unwrap_or(1500.0) as u32)
}

fn group(
    fields: &Fields<'_>,
    index: usize,
    links: &[Bottleneck],
    warmup: f64,
    duration: f64,
    files: &Files<'_>,
) -> Result<Group> {
    const CLASS: Param = Param::text("class", "");
    let mut per_class: Vec<_> = registry::queues().flat_map(|entry| entry.params()).collect();
    per_class.retain(|param| param.per_class && param.name != "weight");
    per_class.push(&CLASS);
    per_class.sort_by_key(|param| param.name);
    per_class.dedup_by_key(|param| param.name);

    let crosses = fields.span("crosses", links.len() as f64)?;
    let traffic = traffic::read(fields, files)?;
    let start = fields.span("start", duration)?;
    let group = Group {
        name: fields.text("name")?.unwrap_or_else(|| format!("group{}", index + 1)),
        count: fields.value("count")?.unwrap_or(1.0) as usize,
        weight: fields.value("weight")?.unwrap_or(1.0),
        first: crosses.map_or(0, |span| span.min as usize - 1),
        last: crosses.map_or(links.len(), |span| span.max as usize) - 1,
        is_reversed: fields.chosen("direction")?.is_some_and(|way| way == "reverse"),
        rtt: fields.span("rtt", f64::MAX)?,
        start: start.unwrap_or_else(|| traffic::default_start(&traffic, warmup)),
        stop: fields.value_up_to("stop", duration)?,
        packet_size: packet_size(fields)?,
        params: links::params(fields, &per_class)?,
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
    check_start(&group, duration).map_err(|why| fields.error("start", why))?;
    let least_rtt =
        2.0 * links[group.first..=group.last].iter().map(|link| link.delay).sum::<f64>();
    if let Some(rtt) = group.rtt.filter(|rtt| rtt.min < least_rtt - 1e-12) {
        let [rtt, least] = [rtt.min, least_rtt].map(|time| Unit::Time.format(time));
        return Err(
            fields.error("rtt", format!("{rtt} is less than the bottlenecks' round trip, {least}"))
        );
    }
    let key = if fields.has("tcp") { "tcp" } else { "udp" };
    traffic::check_flows(&group, duration).map_err(|why| fields.error(key, why))?;
    Ok(group)
}
