//! Logs of a link's rate: lines of a time, and the rate from then on or the bytes up to then.

use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use fairaqm_core::units::Unit;

use super::clock::Times;
use super::heading::{RATE, TIME, has_any};
use super::measure::Measure;
use super::table::Table;
use super::{DataFile, Reading, Recording};
use crate::{Step, limits};

/// Lines that lie further apart than this on average may well count milliseconds.
const LONGEST_PLAIN_STEP: f64 = 10.0;
/// In seconds. Lines that lie closer together have the same time.
const SHORTEST_STEP: f64 = 1e-6;
/// Bytes that rise so often and never fall are a counter's.
const RISES_OF_A_COUNTER: usize = 8;
const SET_UNIT: &str = "set trace_unit, as to \"Mbps\", to \"kbps, ms\" where the times are not \
                        seconds, or to \"B, ms\" for the bytes since the line before";

#[derive(Clone)]
pub struct RateLog(pub Arc<[Step]>);

impl RateLog {
    pub fn parse(data: &DataFile) -> Result<Self> {
        match Recording::parse(data)? {
            Recording::Rates(log) => Ok(log),
            Recording::Chances(_) => bail!("{}: this is a trace, not a log of rates", data.file),
        }
    }

    pub(super) fn read(table: &Table<'_>, reading: &Reading) -> Result<Self> {
        let file = table.file();
        let [time_column, rate_column] = columns(table, reading)?;
        let (rate_unit, time_unit) = given_units(reading)?;
        let times = Times::read(table, time_column, time_unit)?;
        let repeated = times.gaps.iter().filter(|gap| **gap < SHORTEST_STEP).count();
        ensure!(
            table.filled.len() == 2 || 2 * repeated <= times.gaps.len(),
            "{file}: most times have several lines, as in a log of several interfaces or flows; \
             keep the lines of one link"
        );
        let values = table.rows().map(|row| table.number(row, rate_column));
        let values = values.collect::<Result<Vec<_>>>()?;
        let unit = table.heading.unit(rate_column, &RATE, rate_unit, SET_UNIT)?;
        let unit = unit.with_context(|| format!("{file}: a log needs its units; {SET_UNIT}"))?;
        let steps = if unit.kind == Unit::Bytes {
            ensure!(
                !is_counter(&values),
                "{file}: the bytes only rise, as a counter's do; give those since the line before"
            );
            steps_of_bytes(&times.gaps, &values, unit.scale)
        } else {
            steps_of_rates(&times.gaps, &values, unit.scale)
        };
        ensure!(!steps.is_empty(), "{file}: a log needs lines of at least two different times");
        if let Some((at, _)) = steps.iter().find(|(_, step)| step.rate > limits::RATE) {
            let row = table.rows().nth(*at).expect("each step is of a row");
            bail!("{}: the rate is above 1Tbps", row.place());
        }
        let mean_step =
            steps.iter().map(|(_, step)| step.seconds).sum::<f64>() / steps.len() as f64;
        ensure!(
            times.has_unit || mean_step <= LONGEST_PLAIN_STEP,
            "{file}: its lines lie {mean_step:.0} apart, which may be milliseconds; give the time's \
             unit too, as in trace_unit = \"kbps, ms\" or \"kbps, s\""
        );
        Ok(Self(steps.into_iter().map(|(_, step)| step).collect()))
    }
}

/// The columns of the time and of the rate.
fn columns(table: &Table<'_>, reading: &Reading) -> Result<[usize; 2]> {
    let (place, overview) = (&table.heading.place, table.overview());
    let Some([time, rate]) = &reading.columns else {
        ensure!(
            table.filled.len() > 1,
            "{place}: expected two columns, a time and a rate; Mahimahi's traces have one, and take \
             no trace_unit"
        );
        let found = table.columns().with_context(|| {
            format!(
                "{place}: the time and the rate are not clear among {overview}; name their columns \
                 in trace_columns, as in [\"time\", \"download\"] or [2, 5]"
            )
        })?;
        let name = table.heading.name(found[0]);
        ensure!(
            !has_any("duration durations delta gap", name),
            "{place}: `{name}` seems to hold how long each rate lasts; give the times at which they \
             begin, or if these are such times, name their column in trace_columns"
        );
        return Ok(found);
    };
    let find = |name: &String| {
        table.column(name).with_context(|| {
            format!("{place}: `{name}` in trace_columns is not exactly one of {overview}")
        })
    };
    let found = [find(time)?, find(rate)?];
    ensure!(found[0] != found[1], "trace_columns names one column for both the time and the rate");
    Ok(found)
}

/// The units of the rate and of the time, as in `kbps, ms`.
fn given_units(reading: &Reading) -> Result<(Option<Measure>, Option<Measure>)> {
    let mut parts = reading.unit.iter().flat_map(|text| text.splitn(2, ','));
    let mut next = |kinds| {
        let unit = parts.next().map(|text| Measure::parse(kinds, text.trim())).transpose();
        unit.map_err(|why| anyhow!("trace_unit, as in \"kbps, ms\": {why}"))
    };
    Ok((next(RATE.kinds)?, next(TIME.kinds)?))
}

fn is_counter(bytes: &[f64]) -> bool {
    let rises = bytes.windows(2).filter(|pair| pair[0] < pair[1]).count();
    bytes.is_sorted() && rises >= RISES_OF_A_COUNTER
}

/// Each step with its row's index. The last rate lasts as long as the one before it.
fn steps_of_rates(gaps: &[f64], rates: &[f64], scale: f64) -> Vec<(usize, Step)> {
    let step = |at: usize, seconds| (at, Step { rate: (rates[at] * scale).round(), seconds });
    let lasting = gaps.iter().enumerate().filter(|(_, gap)| **gap >= SHORTEST_STEP);
    let mut steps: Vec<_> = lasting.map(|(at, gap)| step(at, *gap)).collect();
    steps.extend(steps.last().map(|(_, before)| step(rates.len() - 1, before.seconds)));
    steps
}

/// Each step with its row's index. The first line only starts the clock, and lines of one time add up.
fn steps_of_bytes(gaps: &[f64], bytes: &[f64], scale: f64) -> Vec<(usize, Step)> {
    let mut steps = Vec::new();
    for (at, &seconds) in (1..).zip(gaps) {
        steps.extend((seconds >= SHORTEST_STEP).then_some((at, Step { rate: 0.0, seconds })));
        if let Some((_, step)) = steps.last_mut() {
            step.rate += (8.0 * bytes[at] * scale / step.seconds).round();
        }
    }
    steps
}

#[cfg(test)]
mod tests {
    use super::super::{sample, sample_in};
    use super::*;

    #[test]
    fn spellings_of_one_log_agree() {
        for (unit, text) in [
            ("Mbps", "1.0 8.0\n2.0 0.0\n4.0 9.5"),
            ("kbps, ms", "time,rate\n7,8000\n1007,5\n1007,0\n3007,9500"),
            ("kB/s", "time,rxkB/s\n0,1000\n1,0\n3,1187.5"),
            ("500kbps,s", "0;16\n1;0\n3;19"),
        ] {
            let steps = RateLog::parse(&sample_in(unit, text)).unwrap().0;
            let pairs: Vec<_> = steps.iter().map(|step| (step.rate, step.seconds)).collect();
            assert_eq!(pairs, [(8e6, 1.0), (0.0, 2.0), (9.5e6, 2.0)], "{unit}");
        }
    }

    #[test]
    fn no_unit_is_guessed() {
        for (data, words) in [
            (sample("1 80\n2 0"), "set trace_unit"),
            (sample_in("kbps", "7 4646\n320 4696"), "may be milliseconds"),
            (sample_in("ms", "1 80\n2 0"), "trace_unit"),
            (sample_in("kbps", "1\n2"), "sample:1: expected two"),
            (sample_in("kbps", "2 80\n1 0"), "sample:2: 1 is earlier"),
            (sample_in("kbps", "2 80"), "two different times"),
            (sample("time,iface,Mbps\n0,eth0,2\n0,lo,1\n3,eth0,4\n3,lo,1"), "several lines"),
            (sample("time,inkB/s\n0,250\n3,500"), "leaves the unit open"),
        ] {
            let message = RateLog::parse(&data).err().unwrap().to_string();
            assert!(message.contains(words), "{message}");
        }
    }
}
