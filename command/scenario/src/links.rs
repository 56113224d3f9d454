//! Reading a bottleneck: its rate, its queue, and its other direction.

use anyhow::Result;
use fairaqm_core::params::Param;
use fairaqm_core::units::Unit;
use fairaqm_core::{Capacity, did_you_mean, same_name};

use crate::data::{Files, RateLog, Recording};
use crate::queues::Scheme;
use crate::{Bottleneck, Buffer, Contender, Fields, Params, Setting, Step, Steps, keys};

const RATE_KEYS: [&str; 3] = ["rate", "steps", "trace"];

pub(crate) fn read(fields: &Fields<'_>, files: &Files<'_>, packet_size: u32) -> Result<Bottleneck> {
    let delay = fields.require("delay", Fields::value)?;
    let forward = direction(fields, files, delay, packet_size, None)?;
    let reverse =
        |fields| direction(&fields, files, delay, packet_size, Some(forward.rate)).map(Box::new);
    let reverse = fields.section("reverse")?.map(reverse).transpose()?;
    Ok(Bottleneck { reverse, ..forward })
}

/// Gives the file's `tuning` to a queue without one. A paper's constants come with its buffer.
pub(crate) fn tune(link: &mut Bottleneck, fields: &Fields<'_>, tuning: &str) -> Result<()> {
    link.state_default("tuning", tuning.into());
    if let Ok(Scheme::Ours(entry)) = Scheme::find(&link.scheme)
        && link.params.get("tuning") == Some(&"paper".into())
        && !fields.has("buffer")
    {
        link.buffer = Buffer::Packets(entry.default_packets().unwrap_or_default());
    }
    match (&mut link.reverse, fields.section("reverse")?) {
        (Some(reverse), Some(fields)) => tune(reverse, &fields, tuning),
        _ => Ok(()),
    }
}

/// Data that flows against the chain meets the same queue, unless the file names another for it.
pub(crate) fn carry_reverse_data(link: &mut Bottleneck, fields: &Fields<'_>) -> Result<()> {
    let steady = Bottleneck {
        steps: Steps::default(),
        trace: None,
        loss: 0.0,
        reverse: None,
        ..link.clone()
    };
    let reverse = link.reverse.get_or_insert(Box::new(steady));
    if !fields.section("reverse")?.is_some_and(|fields| fields.has("scheme")) {
        (reverse.scheme, reverse.params) = (link.scheme.clone(), link.params.clone());
    }
    Ok(())
}

fn direction(
    fields: &Fields<'_>,
    files: &Files<'_>,
    delay: f64,
    packet_size: u32,
    default_rate: Option<f64>,
) -> Result<Bottleneck> {
    if let Some(second) = RATE_KEYS.into_iter().filter(|key| fields.has(key)).nth(1) {
        return Err(fields.error(second, "only one of rate, steps and trace is allowed"));
    }
    let (steps, trace, rate) = match files.read(fields, "trace", Recording::parse)? {
        Some((file, Recording::Chances(trace))) => {
            (Steps::default(), Some(file), Some(trace.mean_rate()))
        }
        Some((file, Recording::Rates(RateLog(steps)))) => {
            (Steps::Logged { file, steps }, None, None)
        }
        None => {
            (Steps::Listed(fields.steps("steps")?), None, fields.value("rate")?.or(default_rate))
        }
    };
    if !steps.is_empty() && Step::peak_rate(&steps) < 1.0 {
        let key = if fields.has("trace") { "trace" } else { "steps" };
        return Err(fields.error(key, "needs a rate of at least 1bps at some time"));
    }
    let rate = if steps.is_empty() { rate } else { Some(Step::mean_rate(&steps)) };
    let rate = rate.ok_or_else(|| fields.error("rate", "is missing"))?;
    let (name, params) = queue(fields)?;
    let default = Buffer::Packets(Capacity::for_link(rate, packet_size.into()).packets);
    Ok(Bottleneck {
        rate,
        delay,
        buffer: buffer(fields, rate / 8.0 / f64::from(packet_size))?.unwrap_or(default),
        scheme: name,
        params,
        steps,
        trace,
        loss: fields.value("loss")?.unwrap_or(0.0),
        reverse: None,
    })
}

/// A time stands for the packets that the link sends in it.
fn buffer(fields: &Fields<'_>, packets_per_second: f64) -> Result<Option<Buffer>> {
    let text = fields.text("buffer")?.unwrap_or_default();
    let Some(seconds) = Unit::Time.parse(&text).ok().filter(|_| text.contains(char::is_alphabetic))
    else {
        return fields.buffer("buffer");
    };
    let packets = (seconds * packets_per_second).round();
    let (_, min, max) = keys::BUFFER_PACKETS.range(f64::MAX);
    if !(min..=max).contains(&packets) {
        let problem = format!("{text} is {packets} packets here; the range is {min} to {max}");
        return Err(fields.error("buffer", problem));
    }
    Ok(Some(Buffer::Packets(packets as u32)))
}

/// The scheme, with what both its name and `params` set.
fn queue(fields: &Fields<'_>) -> Result<(String, Params)> {
    let label = fields.text("scheme")?.unwrap_or_else(|| "fifo".to_owned());
    let named =
        Contender::parse(&label).map_err(|why| fields.error("scheme", format!("{why:#}")))?;
    let name = named.scheme.unwrap_or_default();
    let mut params = queue_params(fields, Scheme::find(&name).map_err(anyhow::Error::msg)?)?;
    for (key, setting) in named.params {
        if params.insert(key.clone(), setting.clone()).is_some_and(|other| other != setting) {
            return Err(fields.error("params", format!("`{key}` contradicts the scheme, {label}")));
        }
    }
    Ok((name, params))
}

pub(crate) fn queue_params(fields: &Fields<'_>, scheme: Scheme<'_>) -> Result<Params> {
    let Scheme::Foreign(_) = scheme else { return params(fields, &scheme.params()) };
    let settings = fields.foreign_settings("params")?.into_iter();
    Ok(settings.map(|(name, text)| (name, Setting::Text(text))).collect())
}

pub(crate) fn params(parent: &Fields<'_>, known: &[&Param]) -> Result<Params> {
    let Some(fields) = parent.open_table("params")? else { return Ok(Params::new()) };
    let setting = |key: &str| {
        let param = known.iter().find(|param| same_name(key, param.name)).ok_or_else(|| {
            let hint = did_you_mean(key, known.iter().map(|param| param.name));
            let whose = if known.is_empty() { ", as `scheme` names one without any" } else { "" };
            fields.error(key, format!("unknown parameter; {hint}{whose}"))
        })?;
        let value = fields.require(key, |fields, key| fields.param(key, param))?;
        Ok((param.name.to_owned(), value.into()))
    };
    fields.keys().map(setting).collect()
}
