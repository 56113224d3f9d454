//! Reading what a group sends.

use anyhow::Result;
use fairaqm_core::units::Unit;

use crate::{Fields, Group, Program, Source, Span, Step, Tcp, Traffic, Udp, limits};

const VARIANTS: &[&str] = &["reno", "newreno", "cubic", "bbr", "lwip"];
const TCP_KEYS: &[&str] = &[
    "flows",
    "variant",
    "ecn",
    "window",
    "rate",
    "transfer",
    "transfer_sd",
    "every",
    "every_sd",
    "http",
    "telnet",
];
const UDP_KEYS: &[&str] = &["flows", "rate", "on", "off", "steps", "exponential", "jitter"];

pub(crate) fn read(group: &Fields<'_>) -> Result<Traffic> {
    let tcp_table = group.table("tcp", TCP_KEYS)?;
    let udp_table = group.table("udp", UDP_KEYS)?;
    match (tcp_table, udp_table, group.table("program", &["client", "server"])?) {
        (Some(fields), None, None) => tcp(&fields).map(Traffic::Tcp),
        (None, Some(fields), None) => udp(&fields).map(Traffic::Udp),
        (None, None, Some(fields)) => program(&fields).map(Traffic::Program),
        _ => Err(group.error("tcp", "a group needs exactly one of tcp, udp and program")),
    }
}

/// TCP flows start at random, so that they do not move in step; transfers once they count.
pub(crate) fn default_start(traffic: &Traffic, warmup: f64) -> Span {
    match traffic {
        Traffic::Tcp(Tcp { source: Source::Transfer { .. }, .. }) => {
            Span { min: warmup, max: warmup }
        }
        Traffic::Tcp(_) => Span { min: 0.0, max: (warmup / 3.0).min(5.0) },
        _ => Span { min: 0.0, max: 0.0 },
    }
}

/// How many connections or bursts one user has, on average.
pub(crate) fn flows_per_user(group: &Group, duration: f64) -> f64 {
    let repeats = |period: f64| ((group.end(duration) - group.start.min) / period).ceil();
    match &group.traffic {
        Traffic::Tcp(Tcp { flows, source, .. }) => match *source {
            Source::Transfer { every: Some(period), .. } | Source::Http { lifetime: period } => {
                *flows as f64 * repeats(period)
            }
            _ => *flows as f64,
        },
        Traffic::Udp(Udp { flows, steps, .. }) => {
            (flows * steps.len()) as f64 * repeats(steps.iter().map(|step| step.seconds).sum())
        }
        Traffic::Program(_) => 1.0,
    }
}

fn flows(fields: &Fields<'_>) -> Result<usize> {
    Ok(fields.count("flows", 1, limits::FLOWS_PER_USER)?.unwrap_or(1))
}

fn check_needs(fields: &Fields<'_>, needs: &[(&str, &str)]) -> Result<()> {
    match needs.iter().find(|(key, needed)| fields.has(key) && !fields.has(needed)) {
        Some((key, needed)) => Err(fields.error(key, format!("needs `{needed}` beside it"))),
        None => Ok(()),
    }
}

fn tcp(fields: &Fields<'_>) -> Result<Tcp> {
    check_needs(
        fields,
        &[("transfer_sd", "transfer"), ("every", "transfer"), ("every_sd", "every")],
    )?;
    let transfer = fields.quantity("transfer", Unit::Bytes, 1.0, 1e15)?;
    let source = match (transfer, fields.period("http")?, fields.period("telnet")?) {
        (None, None, None) => Source::Bulk,
        (Some(bytes), None, None) => {
            let every = fields.period("every")?;
            Source::Transfer {
                bytes,
                bytes_sd: fields.quantity("transfer_sd", Unit::Bytes, 0.0, bytes)?.unwrap_or(0.0),
                every,
                every_sd: fields
                    .quantity("every_sd", Unit::Time, 0.0, every.unwrap_or(0.0))?
                    .unwrap_or(0.0),
            }
        }
        (None, Some(lifetime), None) => Source::Http { lifetime },
        (None, None, Some(gap)) => Source::Telnet { gap },
        _ => {
            return Err(
                fields.error("transfer", "at most one of transfer, http and telnet is allowed")
            );
        }
    };
    if fields.has("rate") && fields.has("telnet") {
        return Err(fields.error("rate", "telnet has a rate of its own"));
    }
    Ok(Tcp {
        rate: fields.rate("rate")?,
        flows: flows(fields)?,
        variant: fields.choice("variant", VARIANTS)?.unwrap_or_else(|| "reno".to_owned()),
        ecn: fields.flag("ecn")?.unwrap_or(false),
        window: fields.count("window", 1, 500_000)?.map(|segments| segments as u32),
        source,
    })
}

fn udp(fields: &Fields<'_>) -> Result<Udp> {
    check_needs(fields, &[("on", "off"), ("off", "on"), ("on", "rate")])?;
    let rate = |fields: &Fields<'_>, key: &str| fields.quantity(key, Unit::Rate, 0.0, limits::RATE);
    let step = |step: &Fields<'_>| {
        Ok(Step {
            rate: step.require("rate", rate)?,
            seconds: step.require("for", Fields::period)?,
        })
    };
    let listed: Vec<_> =
        fields.tables("steps", &["rate", "for"])?.iter().map(step).collect::<Result<_>>()?;
    let steps = match (rate(fields, "rate")?, fields.period("on")?.zip(fields.period("off")?)) {
        (None, _) if !listed.is_empty() => listed,
        (Some(rate), None) if listed.is_empty() => vec![Step { rate, seconds: limits::SECONDS }],
        (Some(rate), Some((on, off))) if listed.is_empty() => {
            vec![Step { rate, seconds: on }, Step { rate: 0.0, seconds: off }]
        }
        _ => return Err(fields.error("rate", "exactly one of rate and steps is needed")),
    };
    let exponential = fields.flag("exponential")?.unwrap_or(false);
    if exponential && steps.len() == 1 {
        return Err(fields.error("exponential", "needs on and off, or several steps"));
    }
    let jitter = fields.quantity("jitter", Unit::Number, 0.0, 1.0)?.unwrap_or(1.0);
    Ok(Udp { flows: flows(fields)?, steps, exponential, jitter })
}

fn program(fields: &Fields<'_>) -> Result<Program> {
    let client = fields.require("client", Fields::texts)?;
    if client.is_empty() {
        return Err(fields.error("client", "needs a program and its arguments, as a list"));
    }
    Ok(Program { client, server: fields.texts("server")?.unwrap_or_default() })
}
