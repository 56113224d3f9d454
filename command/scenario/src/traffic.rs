//! Reading what a group sends.

use std::ops::Range;

use anyhow::{Result, ensure};

use crate::data::{Files, SizeDistribution};
use crate::households::households_of;
use crate::{Fields, Group, Program, Sizes, Source, Span, Spread, Step, Tcp, Traffic, Udp, limits};

pub(crate) fn read(group: &Fields<'_>, files: &Files<'_>) -> Result<Traffic> {
    match (group.section("tcp")?, group.section("udp")?, group.section("program")?) {
        (Some(fields), None, None) => tcp(&fields, files).map(Traffic::Tcp),
        (None, Some(fields), None) => udp(&fields).map(Traffic::Udp),
        (None, None, Some(fields)) => program(&fields).map(Traffic::Program),
        _ => Err(group.error(
            "tcp",
            "a group needs exactly one of tcp, udp and program, or a `traffic` list of them",
        )),
    }
}

/// TCP flows start at random, so that they do not move in step; transfers once they count.
pub(crate) fn default_start(traffic: &Traffic, warmup: f64, end: f64) -> Span {
    match traffic {
        // Each has a phase of its own, and yet time for a transfer.
        Traffic::Tcp(Tcp { source: Source::Transfer { every: Some(every), .. }, .. }) => {
            Span { min: warmup, max: warmup + every.min((end - warmup).max(0.0) / 2.0) }
        }
        Traffic::Tcp(Tcp { source: Source::Transfer { .. }, .. }) => {
            Span { min: warmup, max: warmup }
        }
        // From the outset, so that the warm-up reaches the steady state.
        Traffic::Tcp(Tcp { source: Source::Poisson { .. }, .. }) => Span { min: 0.0, max: 0.0 },
        Traffic::Tcp(_) => Span { min: 0.0, max: (warmup / 3.0).min(5.0) },
        _ => Span { min: 0.0, max: 0.0 },
    }
}

/// How many connections or bursts one user has, on average.
pub(crate) fn flows_per_user(group: &Group, duration: f64) -> f64 {
    let repeats = |period: f64| ((group.end(duration) - group.start.min) / period).ceil();
    match &group.traffic {
        Traffic::Tcp(tcp) => {
            let starts = match &tcp.source {
                Source::Transfer { every: Some(period), .. }
                | Source::Http { lifetime: period } => repeats(*period),
                Source::OnOff { on, off, .. } => repeats(on + off),
                Source::Poisson { sizes, load } => {
                    repeats(8.0 * sizes.distribution().mean() / load)
                }
                _ => 1.0,
            };
            (tcp.flows * tcp.connections) as f64 * starts
        }
        Traffic::Udp(Udp { flows, steps, .. }) => {
            (flows * steps.len()) as f64 * repeats(steps.iter().map(|step| step.seconds).sum())
        }
        Traffic::Program(_) => 1.0,
    }
}

/// Whether the groups' connections and bursts stay within the limits for so long.
pub(crate) fn can_last(groups: &[Group], seconds: f64) -> bool {
    let of_user = |kinds: Range<usize>| {
        (
            groups[kinds.start].count as f64,
            groups[kinds].iter().map(|kind| flows_per_user(kind, seconds)).sum::<f64>(),
        )
    };
    let flows = households_of(groups).map(of_user);
    flows.clone().all(|(_, flows)| flows <= limits::FLOWS_PER_USER as f64)
        && flows.map(|(users, flows)| users * flows).sum::<f64>()
            <= limits::FLOWS_WITH_OVERRUN as f64
}

pub(crate) fn check_flows(kinds: &[Group], duration: f64) -> Result<()> {
    let flows: f64 = kinds.iter().map(|kind| flows_per_user(kind, duration)).sum();
    let most = limits::FLOWS_PER_USER;
    ensure!(flows <= most as f64, "a user may have at most {most} connections or bursts");
    Ok(())
}

fn spread(fields: &Fields<'_>) -> Result<Spread> {
    let exponential = fields.flag("exponential")?.unwrap_or(false);
    let pareto = fields.value("pareto")?;
    if exponential && pareto.is_some() {
        return Err(fields.error("pareto", "at most one of exponential and pareto is allowed"));
    }
    Ok(Spread { exponential, pareto })
}

fn source(fields: &Fields<'_>, files: &Files<'_>) -> Result<Source> {
    let mut kinds =
        ["transfer", "sizes", "http", "telnet", "on"].into_iter().filter(|key| fields.has(key));
    if let Some(second) = kinds.nth(1) {
        return Err(
            fields.error(second, "at most one of transfer, sizes, http, telnet and on is allowed")
        );
    }
    let transfer = fields.value("transfer")?;
    if let Some(load) = fields.value("load")? {
        if let Some(key) = ["flows", "every", "transfer_sd"].into_iter().find(|key| fields.has(key))
        {
            return Err(
                fields.error(key, "does not go with `load`, which starts transfers at random")
            );
        }
        let drawn = files.read(fields, "sizes", SizeDistribution::parse)?;
        let drawn = drawn.map(|(file, _)| Sizes::Drawn(file));
        let sizes = drawn.or(transfer.map(Sizes::Fixed));
        let sizes =
            sizes.ok_or_else(|| fields.error("load", "needs `sizes` or `transfer` beside it"))?;
        return Ok(Source::Poisson { sizes, load });
    }
    if let Some(bytes) = transfer {
        let every = fields.value("every")?;
        let bytes_sd = fields.value_up_to("transfer_sd", bytes)?.unwrap_or(0.0);
        let every_sd = fields.value_up_to("every_sd", every.unwrap_or(0.0))?.unwrap_or(0.0);
        return Ok(Source::Transfer { bytes, bytes_sd, every, every_sd });
    }
    if let Some((on, off)) = fields.value("on")?.zip(fields.value("off")?) {
        return Ok(Source::OnOff { on, off, spread: spread(fields)? });
    }
    let http = fields.value("http")?.map(|lifetime| Source::Http { lifetime });
    Ok(http.or(fields.value("telnet")?.map(|gap| Source::Telnet { gap })).unwrap_or(Source::Bulk))
}

/// Only the stack knows which there are. A TypeId keeps its case.
fn variant(fields: &Fields<'_>) -> Result<String> {
    let name = fields.text("variant")?.unwrap_or_else(|| "reno".to_owned());
    Ok(if name.contains("::") { name.trim().to_owned() } else { name.trim().to_lowercase() })
}

fn tcp(fields: &Fields<'_>, files: &Files<'_>) -> Result<Tcp> {
    let source = source(fields, files)?;
    if fields.has("rate") && fields.has("telnet") {
        return Err(fields.error("rate", "telnet has a rate of its own"));
    }
    if fields.has("connections") && !source.has_transfers() {
        return Err(fields.error("connections", "splits a transfer; for endless ones, set `flows`"));
    }
    let variant = variant(fields)?;
    let is_dctcp = variant.to_lowercase().ends_with("dctcp");
    let ecn = fields.flag("ecn")?.unwrap_or(is_dctcp);
    if is_dctcp && !ecn {
        return Err(fields.error("ecn", "dctcp cannot do without it"));
    }
    Ok(Tcp {
        rate: fields.value("rate")?,
        flows: fields.value("flows")?.unwrap_or(1.0) as usize,
        variant,
        params: fields.foreign_settings("params")?,
        initial_window: fields.value("initial_window")?.map(|segments| segments as u32),
        connections: fields.value("connections")?.unwrap_or(1.0) as usize,
        ecn,
        window: fields.value("window")?.map(|segments| segments as u32),
        source,
    })
}

fn udp(fields: &Fields<'_>) -> Result<Udp> {
    let listed = fields.steps("steps")?;
    let rate = fields.value("rate")?;
    let steps = match (rate, fields.value("on")?.zip(fields.value("off")?)) {
        (None, _) if !listed.is_empty() => listed,
        (Some(rate), None) if listed.is_empty() => vec![Step { rate, seconds: limits::SECONDS }],
        (Some(rate), Some((on, off))) if listed.is_empty() => {
            vec![Step { rate, seconds: on }, Step { rate: 0.0, seconds: off }]
        }
        _ => return Err(fields.error("rate", "exactly one of rate and steps is needed")),
    };
    let spread = spread(fields)?;
    if (spread.exponential || spread.pareto.is_some()) && steps.len() == 1 {
        let key = if spread.exponential { "exponential" } else { "pareto" };
        return Err(fields.error(key, "needs on and off, or several steps"));
    }
    let jitter = fields.value("jitter")?.unwrap_or(1.0);
    Ok(Udp { flows: fields.value("flows")?.unwrap_or(1.0) as usize, steps, spread, jitter })
}

fn program(fields: &Fields<'_>) -> Result<Program> {
    let client = fields.require("client", Fields::texts)?;
    if client.is_empty() {
        return Err(fields.error("client", "needs a program and its arguments, as a list"));
    }
    Ok(Program { client, server: fields.texts("server")?.unwrap_or_default() })
}
