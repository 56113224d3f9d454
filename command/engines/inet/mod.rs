//! INET: writes a network, runs the user's OMNeT++ on it, and reads its events.

mod installation;
mod lines;
mod loaded;
mod settings;
mod stamp;
mod tcp;
mod topology;

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::Stdio;
use std::str::{FromStr, SplitAsciiWhitespace};

use anyhow::{Context, Result, bail, ensure};
use fairaqm_core::Nanos;
use fairaqm_scenario::Scenario;
use fairaqm_simulation::feature::Feature;
use fairaqm_simulation::measurement::Measurement;
use fairaqm_simulation::network::{Network, Run};
use fairaqm_simulation::recorder::{Crossing, Recorder, Segment, Source};
use nix::libc;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::process::die_with_parent;
use installation::Installation;
pub use tcp::InetTcp;
use topology::Topology;

pub struct Inet;

impl Network for Inet {
    fn features(&self) -> &'static [Feature] {
        &[Feature::RateSteps, Feature::RandomLoss]
    }

    fn load(&self, library: &Path) -> Result<()> {
        loaded::note(library);
        Ok(())
    }

    fn check(&self, scenario: &Scenario) -> Result<()> {
        (0..scenario.links().count()).try_for_each(|link| settings::check_queue(scenario, link))
    }

    fn version(&self) -> Result<String> {
        Installation::find()?.version()
    }

    fn seconds_per_packet(&self, _: &Scenario) -> f64 {
        1.5e-4
    }

    fn simulate(&self, run: Run<'_>) -> Result<Measurement> {
        let Run { scenario, plan, libraries, scratch, .. } = run;
        let topology = Topology::new(scenario, plan);
        let mut recorder = Recorder::new(scenario, &topology.plan);
        fs::write(scratch.join("scenario.ned"), topology.ned())?;
        fs::write(scratch.join("plan.xml"), topology.xml(scenario))?;
        fs::write(scratch.join("omnetpp.ini"), settings::ini(scenario, &topology))?;
        let complaints = scratch.join("stderr.txt");
        let mut command = Installation::find()?.command(libraries);
        command.current_dir(scratch).stdout(Stdio::piped()).stderr(File::create(&complaints)?);
        let mut child = die_with_parent(&mut command).spawn().context("cannot run opp_run")?;
        let mut output = BufReader::new(child.stdout.take().context("opp_run has no output")?);

        let (mut line, mut end) = (String::new(), None);
        while end.is_none() && output.read_line(&mut line)? > 0 {
            if let Some(event) = line.strip_prefix('@') {
                end = record(event, &mut recorder)
                    .with_context(|| format!("cannot read `{line}`"))?;
            }
            line.clear();
        }
        let is_cut_short = end.is_some_and(|now| recorder.is_done(now));
        if is_cut_short {
            // OMNeT++ then ends between two events, and so between two records of a capture.
            kill(Pid::from_raw(child.id().try_into()?), Signal::SIGTERM)?;
        }
        std::io::copy(&mut output, &mut std::io::sink())?;
        let status = child.wait()?;
        let said = fs::read_to_string(complaints)?;
        ensure!(
            !matches!(status.signal(), Some(libc::SIGSEGV | libc::SIGFPE)),
            "opp_run ended with {status}. A library that was built for another INET or OMNeT++ can \
             cause that. Build those that you load again\n{}",
            said.trim()
        );
        let end = end.filter(|_| status.success() || is_cut_short);
        let end = end.with_context(|| format!("opp_run ended with {status}: {}", said.trim()))?;
        eprint!("{said}");
        Ok(recorder.finish(end))
    }
}

fn next<T: FromStr>(fields: &mut SplitAsciiWhitespace<'_>) -> Result<T> {
    fields.next().and_then(|field| field.parse().ok()).context("a field is missing or malformed")
}

fn source(fields: &mut SplitAsciiWhitespace<'_>) -> Result<Source> {
    Ok(Source { address: next(fields)?, sink_port: next(fields)? })
}

/// Returns the event's time where the run ends with it.
fn record(event: &str, recorder: &mut Recorder<'_>) -> Result<Option<Nanos>> {
    let fields = &mut event.split_ascii_whitespace();
    let (kind, now) = (fields.next().unwrap_or_default(), next(fields)?);
    match kind {
        "queue" => recorder.queue_changed(next(fields)?, now, next(fields)?),
        "entered" => {
            let (link, packet) = (next(fields)?, next(fields)?);
            recorder.entered(link, now, packet, Some(source(fields)?), next(fields)?);
        }
        "sent" => recorder.sent(next(fields)?, now, next(fields)?, next(fields)?, next(fields)?),
        "dropped" => {
            let (link, packet, source) = (next(fields)?, next(fields)?, source(fields)?);
            recorder.dropped(link, now, packet, Some(source), fields.next().unwrap_or_default());
        }
        "part-full" => recorder.part_overflowed(next(fields)?, next(fields)?),
        "marked" => recorder.marked(next(fields)?, now),
        "crossed" => {
            let (link, frame_bytes) = (next(fields)?, next(fields)?);
            let (source, bytes) = (source(fields)?, next(fields)?);
            let journey = next(fields).ok().zip(next(fields).ok());
            recorder.crossed(link, now, frame_bytes, Some(Crossing { source, bytes, journey }));
        }
        "lost" => recorder.lost(next(fields)?, now, next(fields)?, Some(source(fields)?)),
        "refused" => recorder.dropped_at_access(now, source(fields)?),
        "segment" => {
            let (source, port) = (source(fields)?, next(fields)?);
            let segment = Segment { port, sequence: next(fields)?, payload_bytes: next(fields)? };
            recorder.segment_left(now, source, segment);
        }
        "window" => recorder.window_sampled(next(fields)?, now, next(fields)?),
        "received" => recorder.received(now, source(fields)?, next(fields)?, next(fields)?),
        "sampled" => {
            let link = next(fields)?;
            recorder.sampled(link, &fields.map(str::parse).collect::<Result<Vec<_>, _>>()?);
        }
        "end" => return Ok(Some(now)),
        _ => bail!("the event is unknown"),
    }
    Ok(recorder.is_done(now).then_some(now))
}
