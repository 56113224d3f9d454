//! The INET engine: writes a network, runs the user's OMNeT++ on it, and reads its events.

mod installation;
mod network;
mod settings;

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Stdio;
use std::str::{FromStr, SplitAsciiWhitespace};

use anyhow::{Context, Result, bail, ensure};
use fairaqm_core::Nanos;
use fairaqm_scenario::{Scenario, Traffic};

use super::bridge::Plan;
use super::die_with_parent;
use super::recorder::{Measurement, Recorder};
use installation::Installation;
use network::Network;

/// lwIP's segments have 536 bytes and no options.
const LWIP_PACKET_BYTES: u32 = 576;
/// The driver keeps twice this much data at hand, which must exceed the window.
const MAX_SOCKET_BUFFER: u32 = 1 << 28;

pub fn version() -> Result<String> {
    Installation::find()?.version()
}

pub fn check(scenario: &Scenario) -> Result<()> {
    for link in 0..scenario.bottlenecks.len() {
        settings::check_queue(scenario, link)?;
    }
    ensure!(
        scenario.tcp.socket_buffer <= MAX_SOCKET_BUFFER,
        "tcp.socket_buffer: INET takes at most 256MiB"
    );
    for group in &scenario.groups {
        let Traffic::Tcp(tcp) = &group.traffic else { continue };
        let key = format!("users.{}", group.name);
        match tcp.variant.as_str() {
            "reno" => {}
            "newreno" => ensure!(
                !scenario.tcp.sack && !tcp.ecn,
                "{key}.tcp.variant: INET's newreno has neither SACK nor ECN; set tcp.sack = false \
                 and leave ecn off, or use reno"
            ),
            "lwip" => ensure!(
                group.packet_size == LWIP_PACKET_BYTES
                    && !(scenario.ipv6 || tcp.ecn || tcp.window.is_some()),
                "{key}.tcp.variant: lwip has a fixed segment and window, no ECN and no IPv6; set \
                 packet_size = \"{LWIP_PACKET_BYTES}B\" and leave the others unset"
            ),
            other => bail!("{key}.tcp.variant: INET has no {other}; it has reno, newreno and lwip"),
        }
    }
    Ok(())
}

pub fn simulate(
    scenario: &Scenario,
    plan: Plan,
    mut recorder: Recorder,
    scratch: &Path,
) -> Result<Measurement> {
    let network = Network::new(scenario, plan);
    fs::write(scratch.join("scenario.ned"), network.ned())?;
    fs::write(scratch.join("plan.xml"), network.xml())?;
    fs::write(scratch.join("omnetpp.ini"), settings::ini(scenario, &network))?;
    let complaints = scratch.join("stderr.txt");
    let mut command = Installation::find()?.command();
    command.current_dir(scratch).stdout(Stdio::piped()).stderr(File::create(&complaints)?);
    let mut child = die_with_parent(&mut command).spawn().context("cannot run opp_run")?;
    let mut output = BufReader::new(child.stdout.take().context("opp_run has no output")?);

    let (mut line, mut end) = (String::new(), None);
    while end.is_none() && output.read_line(&mut line)? > 0 {
        if let Some(event) = line.strip_prefix('@') {
            end = record(event, &mut recorder).with_context(|| format!("cannot read `{line}`"))?;
        }
        line.clear();
    }
    if end.is_some() && recorder.is_done() {
        child.kill()?;
    }
    std::io::copy(&mut output, &mut std::io::sink())?;
    let status = child.wait()?;
    let said = fs::read_to_string(complaints)?;
    let end = end.filter(|_| status.success() || recorder.is_done());
    let end = end.with_context(|| format!("opp_run ended with {status}: {}", said.trim()))?;
    eprint!("{said}");
    Ok(recorder.finish(end))
}

fn next<T: FromStr>(fields: &mut SplitAsciiWhitespace<'_>) -> Result<T> {
    fields.next().and_then(|field| field.parse().ok()).context("a field is missing or malformed")
}

/// Returns the event's time where the run ends with it.
fn record(event: &str, recorder: &mut Recorder) -> Result<Option<Nanos>> {
    let fields = &mut event.split_ascii_whitespace();
    let (kind, now) = (fields.next().unwrap_or_default(), next(fields)?);
    match kind {
        "queue" => recorder.queue_changed(next(fields)?, now, next(fields)?),
        "sent" => recorder.sent(next(fields)?, now, next(fields)?),
        "dropped" => recorder.dropped(next(fields)?, now, Some(next(fields)?)),
        "marked" => recorder.marked(next(fields)?, now),
        "crossed" => {
            let (link, frame_bytes) = (next(fields)?, next(fields)?);
            recorder.crossed(link, now, frame_bytes, Some((next(fields)?, next(fields)?)));
        }
        "received" => recorder.received(now, next(fields)?, next(fields)?, next(fields)?),
        "sampled" => {
            let link = next(fields)?;
            recorder.sampled(link, &fields.map(str::parse).collect::<Result<Vec<_>, _>>()?);
        }
        "end" => return Ok(Some(now)),
        _ => bail!("the event is unknown; run `make omnetpp` again"),
    }
    Ok(recorder.is_done().then_some(now))
}
