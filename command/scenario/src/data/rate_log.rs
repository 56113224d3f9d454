//! Logs of a link's rate: lines of a time and the rate from then on.

use std::sync::Arc;

use anyhow::{Result, anyhow, bail, ensure};
use fairaqm_core::units::Unit;

use super::{DataFile, scale};
use crate::{Step, limits};

/// Lines that lie further apart than this on average may well count milliseconds.
const LONGEST_PLAIN_STEP: f64 = 10.0;

#[derive(Clone)]
pub struct RateLog(pub Arc<[Step]>);

/// The units of the rate and of the time, as in `kbps, ms`.
fn units(data: &DataFile) -> Result<(f64, Option<f64>)> {
    let Some(text) = &data.unit else {
        bail!(
            "{}: a log of time and rate needs its units; set trace_unit, as to \"Mbps\", or to \
             \"kbps, ms\" where the times are not seconds",
            data.file
        );
    };
    let (rate, time) = text.split_once(',').map_or((&**text, None), |both| (both.0, Some(both.1)));
    let read = |kind, text: &str| {
        scale(kind, text.trim()).map_err(|why| anyhow!("trace_unit, as in \"kbps, ms\": {why}"))
    };
    Ok((read(Unit::Rate, rate)?, time.map(|time| read(Unit::Time, time)).transpose()?))
}

impl RateLog {
    /// Mahimahi's traces have one column, and no unit to give.
    pub fn is_one(data: &DataFile) -> bool {
        data.unit.is_some() || data.rows().next().is_some_and(|(_, _, numbers)| numbers.len() == 2)
    }

    /// The log begins at its first line, and the last rate lasts as long as the one before it.
    pub fn parse(data: &DataFile) -> Result<Self> {
        let known = &data.content.0.log;
        if let Some((_, log)) = known.get().filter(|(unit, _)| *unit == data.unit) {
            return Ok(log.clone());
        }
        let (rate_unit, time_unit) = units(data)?;
        let (mut steps, mut last) = (Vec::<Step>::new(), None::<(f64, f64)>);
        for (place, line, numbers) in data.rows() {
            let [time, rate] = numbers[..] else {
                bail!(
                    "{}: expected two plain numbers, a time and a rate, not `{line:.40}`",
                    place()
                );
            };
            let rate = (rate * rate_unit).round();
            ensure!(rate <= limits::RATE, "{}: the rate is above 1Tbps", place());
            if let Some((since, rate)) = last.replace((time, rate)) {
                ensure!(time >= since, "{}: {time} is earlier than {since}", place());
                let seconds = (time - since) * time_unit.unwrap_or(1.0);
                ensure!(seconds <= limits::SECONDS, "{}: the gap before it is too long", place());
                steps.extend((seconds >= 1e-6).then_some(Step { rate, seconds }));
            }
        }
        let Some((&Step { seconds, .. }, (_, rate))) = steps.last().zip(last) else {
            bail!("{}: a log needs lines of at least two different times", data.file);
        };
        steps.push(Step { rate, seconds });
        let mean_step = steps.iter().map(|step| step.seconds).sum::<f64>() / steps.len() as f64;
        ensure!(
            time_unit.is_some() || mean_step <= LONGEST_PLAIN_STEP,
            "{}: its lines lie {mean_step:.0} apart, which may be milliseconds; give the time's \
             unit too, as in trace_unit = \"kbps, ms\" or \"kbps, s\"",
            data.file
        );
        let log = Self(steps.into());
        known.get_or_init(|| (data.unit.clone(), log.clone()));
        Ok(log)
    }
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
        ] {
            let message = RateLog::parse(&data).err().unwrap().to_string();
            assert!(RateLog::is_one(&data) && message.contains(words), "{message}");
        }
    }
}
