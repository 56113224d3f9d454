//! Checking a scenario that comes from a result, where no reader has vouched for it.

use anyhow::{Context, Error, Result, anyhow, bail, ensure};
use serde_json::{Value, json};

use crate::data::{SizeDistribution, Trace};
use crate::keys::{BUFFER_BYTES, BUFFER_PACKETS, Kind, SCENARIO};
use crate::queues::Scheme;
use crate::*;

/// Holds a stored value, and all below it, to what its key allows. A key that is not stored passes.
fn check_value(path: &str, kind: Kind, value: &Value) -> Result<()> {
    let below = |name: &str, kind| {
        let inner = name.split('.').fold(value, |value, name| &value[name]);
        check_value(format!("{path}.{name}").trim_start_matches('.'), kind, inner)
    };
    match (kind, value) {
        (_, Value::Array(items)) => (1..)
            .zip(items)
            .try_for_each(|(number, item)| check_value(&format!("{path}.{number}"), kind, item)),
        (Kind::Table(_), Value::Object(_)) => kind.keys().try_for_each(|key| {
            key.stored.unwrap_or(&[key.name]).iter().try_for_each(|name| below(name, key.kind))
        }),
        (Kind::Size, Value::Object(_)) => {
            below("packets", BUFFER_PACKETS).and(below("bytes", BUFFER_BYTES))
        }
        (Kind::Quantity(..), Value::Object(_)) => below("min", kind).and(below("max", kind)),
        (Kind::Quantity(unit, min, max), Value::Number(number)) => {
            let checked = unit.check(number.as_f64().unwrap_or(f64::NAN), min, max);
            checked.map(drop).map_err(|why| anyhow!("{path}: {why}"))
        }
        (Kind::Choice(names), Value::String(name)) if !names.contains(&name.as_str()) => {
            bail!("{path}: `{name}` is unknown; allowed: {}", names.join(", "))
        }
        _ => Ok(()),
    }
}

fn check_at_most(name: &str, value: f64, most: f64) -> Result<()> {
    ensure!(value <= most, "{name}: {value} is not allowed; the most is {most} here");
    Ok(())
}

/// A rate that the reader derived from other keys may lie outside the range of its own.
fn check_rate(path: &str, rate: f64, derived: &[f64]) -> Result<()> {
    let is_derived = derived.iter().any(|derived| (rate / derived - 1.0).abs() < 1e-6);
    if is_derived { Ok(()) } else { check_value(path, SCENARIO.at(path), &json!(rate)) }
}

/// A reverse direction without a rate of its own has the mean rate of `forward`.
fn check_link(link: &Bottleneck, forward: &Bottleneck) -> Result<()> {
    link.trace.as_ref().map(Trace::parse).transpose()?;
    ensure!(link.steps.is_empty() || link.peak_rate() >= 1.0, "steps: every rate is below 1bps");
    ensure!(link.delay == forward.delay, "delay: both directions must have the same");
    let means = [link, forward].map(|link| Step::mean_rate(&link.cycle()));
    check_rate("bottleneck.rate", link.rate, &means)?;
    let scheme = Scheme::find(&link.scheme).map_err(Error::msg)?;
    let is_known =
        |name: &&String| matches!(scheme, Scheme::Foreign(_)) || scheme.param(name).is_some();
    let unknown = link.params.keys().find(|name| !is_known(name));
    unknown.map_or(Ok(()), |name| Err(Error::msg(format!("{} has no `{name}`", link.scheme))))
}

fn check_group(scenario: &Scenario, group: &Group) -> Result<()> {
    let hops = scenario.bottlenecks.len();
    ensure!(
        group.first <= group.last
            && group.last < hops
            && scenario.path(group).len() == group.last - group.first + 1,
        "it crosses a bottleneck that is missing"
    );
    group.rtt.map_or(Ok(()), |rtt| check_at_most("rtt.min", rtt.min, rtt.max))?;
    check_at_most("start.min", group.start.min, group.start.max)?;
    check_at_most("stop", group.end(scenario.duration), scenario.duration)?;
    read::check_start(group, scenario.duration).context("start")?;
    read::check_packet_size(scenario, group).map_err(Error::msg)?;
    match group.tcp().map(|tcp| &tcp.source) {
        Some(&Source::Transfer { bytes, bytes_sd, every, every_sd }) => {
            check_at_most("bytes_sd", bytes_sd, bytes)?;
            check_at_most("every_sd", every_sd, every.unwrap_or(0.0))?;
        }
        Some(Source::Poisson { sizes: Sizes::Drawn(file), .. }) => {
            _ = SizeDistribution::parse(file)?
        }
        _ => {}
    }
    scenario.check_class(group)
}

/// The kinds of traffic of one table must tell the same of their users.
fn check_household(scenario: &Scenario, kinds: &[Group]) -> Result<()> {
    let users = |kind: &Group| {
        let Group { count, weight, first, last, is_reversed, rtt, access, .. } = *kind;
        (count, weight, first, last, is_reversed, rtt, access, kind.params.clone())
    };
    ensure!(
        kinds.iter().all(|kind| users(kind) == users(&kinds[0])),
        "its kinds of traffic differ in their users"
    );
    traffic::check_flows(kinds, scenario.duration)
}

impl Scenario {
    /// Fails where a stored scenario is not one that a file could have given.
    pub fn check_stored(&self) -> Result<()> {
        ensure!(self.edition == Self::EDITION, "its `edition` needs a later fairaqm");
        ensure!(!self.groups.is_empty(), "it has no groups");
        check_at_most("the count of groups", self.groups.len() as f64, limits::GROUPS as f64)?;
        let hops = self.bottlenecks.len() as f64;
        check_at_most("the count of bottlenecks", hops, limits::BOTTLENECKS as f64)?;
        check_value("", SCENARIO, &serde_json::to_value(self)?)?;
        read::check_warmup(self.warmup, self.duration).context("warmup")?;
        check_at_most("overrun", self.overrun, limits::OVERRUN * self.duration)?;
        for link in self.links() {
            check_link(link.spec, &self.bottlenecks[link.hop])
                .with_context(|| format!("bottleneck {}", link.name()))?;
        }
        for group in &self.groups {
            check_group(self, group).with_context(|| format!("group `{}`", group.name))?;
        }
        for kinds in self.households().map(|kinds| &self.groups[kinds]) {
            check_household(self, kinds)
                .with_context(|| format!("group `{}`", kinds[0].users_name()))?;
        }
        check_at_most("the count of users", self.users() as f64, limits::USERS as f64)?;
        let default_rate = hosts::default_access_rate(&self.bottlenecks, &self.groups);
        check_rate("access.rate", self.access.rate, &[default_rate])?;
        ensure!(
            self.overrun == 0.0 || traffic::can_last(&self.groups, self.duration + self.overrun),
            "overrun: it has too many connections"
        );
        (0..self.links().count()).try_for_each(|link| queues::check(self, link).map_err(Error::msg))
    }
}
