//! Checking a scenario that comes from a result, where no reader has vouched for it.

use anyhow::{Context, Error, Result, anyhow, bail, ensure};
use fairaqm_core::same_name;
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
    traffic::check_flows(group, scenario.duration)
}

/// In edition 0, `paper` was the default tuning and held each class of BAT to the link's rate, and
/// `auto` spared no short queue.
fn state_first_defaults(link: &mut Bottleneck) {
    link.state_default("tuning", "paper".into());
    let number = |name: &str| match link.params.get(name) {
        Some(Setting::Number(number)) if *number != 0.0 => Some(*number),
        _ => None,
    };
    let is_auto = |(key, value): (&String, &Setting)| {
        same_name(key, "tuning") && matches!(value, Setting::Text(text) if same_name(text, "auto"))
    };
    let is_steady = link.trace.is_none() && link.steps.is_empty();
    if link.params.iter().any(is_auto) {
        link.state_default("min_backlog", Setting::Number(0.0));
    } else if link.scheme == "bat" && is_steady && number("estimate_link_rate").is_none() {
        let rate = number("max_rate").or(number("link_rate")).unwrap_or(link.rate.ceil());
        link.params.insert("max_rate".to_owned(), Setting::Number(rate));
    }
    link.reverse.iter_mut().for_each(|reverse| state_first_defaults(reverse));
}

impl Scenario {
    /// Goes up where a default of a queue changes.
    pub(crate) const EDITION: u32 = 1;

    /// Writes down the defaults that a stored scenario ran with, where they have changed since.
    pub fn keep_stored_meaning(&mut self) {
        if self.edition == 0 {
            self.bottlenecks.iter_mut().for_each(state_first_defaults);
            self.edition = 1;
        }
    }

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
