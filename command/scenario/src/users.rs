//! Reading a `[[users]]` table.

use anyhow::Result;
use fairaqm_core::params::Param;
use fairaqm_core::units::Unit;
use fairaqm_core::{Capacity, registry};

use crate::data::Files;
use crate::read::check_start;
use crate::{Bottleneck, Fields, Group, Line, Span, hosts, links, traffic};

/// What a table's users are read against.
pub(crate) struct Surroundings<'a> {
    pub links: &'a [Bottleneck],
    pub warmup: f64,
    pub duration: f64,
    pub files: &'a Files<'a>,
}

/// The tables that say what the users send: those of their `traffic` list, or else their own.
pub(crate) fn kinds<'a>(users: &Fields<'a>) -> Result<Vec<Fields<'a>>> {
    if !users.has("traffic") {
        return Ok(vec![users.clone()]);
    }
    if let Some(key) = ["tcp", "udp", "program"].into_iter().find(|key| users.has(key)) {
        return Err(users.error(key, "does not go with `traffic`; make it an entry of that list"));
    }
    let kinds = users.sections("traffic")?;
    if kinds.is_empty() {
        return Err(users.error("traffic", "needs at least one kind of traffic"));
    }
    Ok(kinds)
}

/// The table that gives a kind's value of a key: its own, or else that of its users.
pub(crate) fn giver<'f, 'a>(
    key: &str,
    kind: &'f Fields<'a>,
    users: &'f Fields<'a>,
) -> &'f Fields<'a> {
    if kind.has(key) { kind } else { users }
}

pub(crate) fn packet_size(kind: &Fields<'_>, users: &Fields<'_>) -> Result<u32> {
    Ok(giver("packet_size", kind, users).value("packet_size")?.unwrap_or(1500.0) as u32)
}

fn name(fields: &Fields<'_>, otherwise: String) -> Result<String> {
    let name = fields.text("name")?.unwrap_or(otherwise);
    if name.trim().is_empty() || name.len() > 200 || name.contains(char::is_control) {
        return Err(fields.error("name", "needs 1 to 200 bytes of text without control characters"));
    }
    Ok(name)
}

fn line(users: &Fields<'_>, packet_size: u32) -> Result<Option<Line>> {
    let Some(fields) = users.section("access")? else { return Ok(None) };
    let rate = fields.require("rate", Fields::value)?;
    let usual = Capacity::for_link(rate, packet_size.into()).packets;
    Ok(Some(Line { rate, buffer_packets: hosts::access_buffer(&fields)?.unwrap_or(usual) }))
}

/// A group for each kind of traffic of the table with this index.
pub(crate) fn read(
    users: &Fields<'_>,
    index: usize,
    around: &Surroundings<'_>,
) -> Result<Vec<Group>> {
    const CLASS: Param = Param::text("class", "");
    let mut per_class: Vec<_> = registry::queues().flat_map(|entry| entry.params()).collect();
    per_class.retain(|param| param.per_class && param.name != "weight");
    per_class.push(&CLASS);
    per_class.sort_by_key(|param| param.name);
    per_class.dedup_by_key(|param| param.name);

    let &Surroundings { links, warmup, duration, files } = around;
    let (own_name, kinds) = (name(users, format!("group{}", index + 1))?, kinds(users)?);
    let household = users.has("traffic").then(|| own_name.clone());
    let crosses = users.span("crosses", links.len() as f64)?;
    let sizes = kinds.iter().map(|kind| packet_size(kind, users)).collect::<Result<Vec<_>>>()?;
    let access = line(users, sizes.iter().copied().max().unwrap_or_default())?;
    let group = |((kind, packet_size), number): ((&Fields<'_>, u32), usize)| {
        let traffic = traffic::read(kind, files)?;
        let stop = giver("stop", kind, users).value_up_to("stop", duration)?;
        let starter = giver("start", kind, users);
        let usual_start = || traffic::default_start(&traffic, warmup, stop.unwrap_or(duration));
        let group = Group {
            name: match household {
                Some(_) => format!("{own_name}.{}", name(kind, format!("traffic{number}"))?),
                None => own_name.clone(),
            },
            household: household.clone(),
            access,
            count: users.value("count")?.unwrap_or(1.0) as usize,
            weight: users.value("weight")?.unwrap_or(1.0),
            first: crosses.map_or(0, |span| span.min as usize - 1),
            last: crosses.map_or(links.len(), |span| span.max as usize) - 1,
            is_reversed: users.chosen("direction")?.is_some_and(|way| way == "reverse"),
            rtt: users.span("rtt", f64::MAX)?,
            start: starter.span("start", duration)?.unwrap_or_else(usual_start),
            stop,
            packet_size,
            params: links::params(users, &per_class)?,
            traffic,
        };
        check_start(&group, duration).map_err(|why| starter.error("start", why))?;
        let key = if kind.has("tcp") { "tcp" } else { "udp" };
        traffic::check_flows(std::slice::from_ref(&group), duration)
            .map_err(|why| kind.error(key, why))?;
        Ok(group)
    };
    let groups = kinds.iter().zip(sizes).zip(1..).map(group).collect::<Result<Vec<_>>>()?;
    traffic::check_flows(&groups, duration).map_err(|why| users.error("traffic", why))?;
    check(users, &groups[0], links)?;
    Ok(groups)
}

fn check(users: &Fields<'_>, group: &Group, links: &[Bottleneck]) -> Result<()> {
    let is_odd = |class: &&str| class.contains(|c: char| c.is_whitespace() || c == ';');
    if let Some(class) = group.class().filter(is_odd) {
        return Err(
            users.error("params", format!("class `{class}` cannot hold spaces or semicolons"))
        );
    }
    let least_rtt =
        2.0 * links[group.first..=group.last].iter().map(|link| link.delay).sum::<f64>();
    if let Some(Span { min, .. }) = group.rtt.filter(|rtt| rtt.min < least_rtt - 1e-12) {
        let [rtt, least] = [min, least_rtt].map(|time| Unit::Time.format(time));
        return Err(
            users.error("rtt", format!("{rtt} is less than the bottlenecks' round trip, {least}"))
        );
    }
    Ok(())
}
