//! Checking a scenario that comes from a result, where no reader has vouched for it.

use anyhow::{Error, Result, ensure};
use fairaqm_core::same_name;

use crate::data::{SizeDistribution, Trace};
use crate::queues::{self, Scheme};
use crate::{
    Bottleneck, Group, Scenario, Setting, Sizes, Source, Spread, Step, Traffic, limits, read,
    traffic,
};

fn within(key: &str, value: f64, min: f64, max: f64) -> Result<()> {
    ensure!((min..=max).contains(&value), "{key}: {value} is not between {min} and {max}");
    Ok(())
}

fn period(key: &str, seconds: f64) -> Result<()> {
    within(key, seconds, 1e-6, limits::SECONDS)
}

fn check_steps(steps: &[Step]) -> Result<()> {
    steps.iter().try_for_each(|step| {
        within("steps.rate", step.rate, 0.0, limits::RATE)?;
        period("steps.seconds", step.seconds)
    })
}

fn check_spread(spread: Spread) -> Result<()> {
    spread.pareto.map_or(Ok(()), |shape| within("pareto", shape, 1.01, 100.0))
}

fn check_link(link: &Bottleneck) -> Result<()> {
    link.trace.as_ref().map(Trace::parse).transpose()?;
    check_steps(&link.steps)?;
    ensure!(link.steps.is_empty() || link.peak_rate() >= 1.0, "steps: every rate is below 1bps");
    within("rate", link.rate, 1e-3, limits::RATE)?;
    within("delay", link.delay, 0.0, limits::SECONDS)?;
    within("loss", link.loss, 0.0, 1.0)?;
    let scheme = Scheme::find(&link.scheme).map_err(Error::msg)?;
    let is_known =
        |name: &&String| matches!(scheme, Scheme::Foreign(_)) || scheme.param(name).is_some();
    let unknown = link.params.keys().find(|name| !is_known(name));
    unknown.map_or(Ok(()), |name| Err(Error::msg(format!("{} has no `{name}`", link.scheme))))
}

fn check_traffic(traffic: &Traffic) -> Result<()> {
    match traffic {
        Traffic::Tcp(tcp) => {
            within("connections", tcp.connections as f64, 1.0, 100.0)?;
            ensure!(tcp.window != Some(0) && tcp.initial_window != Some(0), "a window is 0");
            tcp.rate.map_or(Ok(()), |rate| within("tcp.rate", rate, 1e-3, limits::RATE))?;
            match &tcp.source {
                Source::Transfer { bytes, bytes_sd, every, every_sd } => {
                    within("bytes", *bytes, 1.0, 1e15)?;
                    within("bytes_sd", *bytes_sd, 0.0, *bytes)?;
                    within("every_sd", *every_sd, 0.0, every.unwrap_or(0.0))?;
                    every.map_or(Ok(()), |every| period("every", every))
                }
                Source::Poisson { sizes, load } => {
                    match sizes {
                        Sizes::Fixed(bytes) => within("sizes", *bytes, 1.0, 1e15)?,
                        Sizes::Drawn(file) => _ = SizeDistribution::parse(file)?,
                    }
                    within("load", *load, 1.0, limits::RATE)
                }
                Source::Http { lifetime: seconds } | Source::Telnet { gap: seconds } => {
                    period("source", *seconds)
                }
                Source::OnOff { on, off, spread } => {
                    period("on", *on).and(period("off", *off)).and(check_spread(*spread))
                }
                Source::Bulk => Ok(()),
            }
        }
        Traffic::Udp(udp) => {
            within("jitter", udp.jitter, 0.0, 1.0)?;
            check_spread(udp.spread)?;
            check_steps(&udp.steps)
        }
        Traffic::Program(_) => Ok(()),
    }
}

fn check_group(scenario: &Scenario, group: &Group) -> Result<()> {
    let hops = scenario.bottlenecks.len();
    ensure!(
        group.first <= group.last
            && group.last < hops
            && scenario.path(group).len() == group.last - group.first + 1,
        "it crosses a bottleneck that is missing"
    );
    within("count", group.count as f64, 0.0, limits::USERS as f64)?;
    within("weight", group.weight, 1e-6, 1e6)?;
    if let Some(rtt) = group.rtt {
        within("rtt", rtt.min, 0.0, rtt.max).and(within("rtt", rtt.max, 0.0, 100.0))?;
    }
    within("start", group.start.min, 0.0, group.start.max)?;
    within("stop", group.end(scenario.duration), group.start.max, scenario.duration)?;
    within(
        "packet_size",
        group.packet_size.into(),
        limits::LEAST_PACKET_BYTES.into(),
        limits::PACKET_BYTES.into(),
    )?;
    read::check_packet_size(scenario, group).map_err(Error::msg)?;
    check_traffic(&group.traffic)?;
    within(
        "flows",
        traffic::flows_per_user(group, scenario.duration),
        0.0,
        limits::FLOWS_PER_USER as f64,
    )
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
        within("duration", self.duration, 1e-3, limits::SECONDS)?;
        within("warmup", self.warmup, 0.0, self.duration - 1e-7)?;
        within("overrun", self.overrun, 0.0, limits::OVERRUN * self.duration)?;
        within("access.timing_noise", self.access.timing_noise, 0.0, limits::NOISE)?;
        within("access.delay", self.access.delay, 0.0, limits::SECONDS)?;
        within("access.buffer", self.access.buffer_packets.into(), 1.0, u32::MAX.into())?;
        within("tcp.min_rto", self.tcp.min_rto, 1e-3, 60.0)?;
        within("tcp.delayed_ack", self.tcp.delayed_ack, 0.0, 0.5)?;
        within("tcp.socket_buffer", self.tcp.socket_buffer.into(), 8000.0, u32::MAX.into())?;
        within("access.rate", self.access.rate, 1e-3, 10.0 * limits::RATE)?;
        within(
            "the count of bottlenecks",
            self.bottlenecks.len() as f64,
            1.0,
            limits::BOTTLENECKS as f64,
        )?;
        within("the count of groups", self.groups.len() as f64, 1.0, limits::GROUPS as f64)?;
        for link in self.links() {
            check_link(link.spec)
                .map_err(|why| why.context(format!("bottleneck {}", link.name())))?;
        }
        for group in &self.groups {
            check_group(self, group)
                .map_err(|why| why.context(format!("group `{}`", group.name)))?;
        }
        within("the count of users", self.users() as f64, 0.0, limits::USERS as f64)?;
        ensure!(
            self.overrun == 0.0 || traffic::can_last(&self.groups, self.duration + self.overrun),
            "overrun: it has too many connections"
        );
        (0..self.links().count()).try_for_each(|link| queues::check(self, link).map_err(Error::msg))
    }
}
