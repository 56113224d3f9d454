//! From a tree of values to a checked scenario.

use anyhow::{Result, ensure};

use crate::data::Files;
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
    let mut kind_tables = Vec::new();
    for table in &group_tables {
        kind_tables.extend(users::kinds(table)?.into_iter().map(|kind| (kind, table)));
    }
    if kind_tables.len() > limits::GROUPS {
        let problem = format!(
            "there are {} kinds of traffic; the most is {}",
            kind_tables.len(),
            limits::GROUPS
        );
        return Err(top.error("users", problem));
    }
    let sizes = kind_tables.iter().map(|(kind, table)| users::packet_size(kind, table));
    let largest_packet = sizes.collect::<Result<Vec<_>>>()?.into_iter().max().unwrap_or_default();
    let link = |fields| links::read(fields, files, largest_packet);
    let mut bottlenecks: Vec<_> = link_tables.iter().map(link).collect::<Result<_>>()?;
    let tuning = top.chosen("tuning")?;
    for (link, fields) in bottlenecks.iter_mut().zip(&link_tables) {
        links::tune(link, fields, tuning.as_deref().unwrap_or("auto"))?;
    }
    let around = users::Surroundings { links: &bottlenecks, warmup, duration, files };
    let mut groups: Vec<Group> = Vec::new();
    for (index, fields) in group_tables.iter().enumerate() {
        let earlier = groups.len();
        for group in users::read(fields, index, &around)? {
            let names = |group: &Group| [group.users_name().to_owned(), group.name.clone()];
            let mut taken = groups[..earlier]
                .iter()
                .flat_map(names)
                .chain(groups[earlier..].iter().map(|kind| kind.name.clone()));
            if let Some(name) = taken.find(|name| names(&group).contains(name)) {
                let is_of_kind = groups[earlier..].iter().any(|kind| kind.name == name);
                let (key, what) = if is_of_kind { ("traffic", "entry") } else { ("name", "group") };
                return Err(fields.error(key, format!("`{name}` is taken by an earlier {what}")));
            }
            groups.push(group);
        }
    }
    for (hop, (link, fields)) in bottlenecks.iter_mut().zip(&link_tables).enumerate() {
        if groups.iter().any(|group| group.is_reversed && (group.first..=group.last).contains(&hop))
        {
            links::carry_reverse_data(link, fields)?;
        }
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
        shares_receivers: false,
        tcp: hosts::tcp_stack(&top.section_or("tcp", &empty)?, &bottlenecks, &groups, &access)?,
        access,
        bottlenecks,
        groups,
    };
    if scenario.access.fits_noise {
        scenario.fit_timing_noise();
    }
    check_whole(&top, &scenario)?;
    for (group, (kind, table)) in scenario.groups.iter().zip(&kind_tables) {
        let sizer = users::giver("packet_size", kind, table);
        check_packet_size(&scenario, group).map_err(|why| sizer.error("packet_size", why))?;
        scenario.check_class(group).map_err(|why| table.error("params", why))?;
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
    let counts = |group: &Group| group.has_transfers() && group.start.min >= scenario.warmup;
    if scenario.stop_when_finished && !scenario.groups.iter().any(counts) {
        return Err(
            top.error("stop_when_finished", "needs a tcp.transfer that starts after the warm-up")
        );
    }
    Ok(())
}
