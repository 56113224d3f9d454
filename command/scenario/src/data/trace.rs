//! Mahimahi's traces: a line for each millisecond at which 1500 bytes can be delivered.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use fairaqm_core::Nanos;

use super::heading::{CHANCE, RATE};
use super::measure::MILLISECOND;
use super::table::Table;
use super::{DataFile, Recording};
use crate::Step;

const CHANCE_BYTES: u64 = 1500;
const NANOS_PER_MS: u64 = 1_000_000;
/// Long enough to hold several packets on a slow link, and short against a fade.
const STEP_MS: u64 = 100;

/// The moments at which a link can deliver. They repeat, shifted by the last of them.
#[derive(Clone, Debug)]
pub struct Trace {
    milliseconds: Arc<[u64]>,
    /// All the capacity that packets have used or let pass.
    spent_bytes: u64,
}

impl Trace {
    pub fn parse(data: &DataFile) -> Result<Self> {
        match Recording::parse(data)? {
            Recording::Chances(trace) => Ok(trace),
            Recording::Rates(_) => bail!("{}: this is a log of rates, not a trace", data.file),
        }
    }

    pub(super) fn read(table: &Table<'_>) -> Result<Self> {
        let column = table.filled[0];
        let (name, fix) = (table.heading.name(column), "Mahimahi's traces count milliseconds");
        let unit = table.heading.unit(column, &CHANCE, None, fix)?;
        ensure!(
            unit.is_none_or(|unit| unit == MILLISECOND) && !RATE.suits(name),
            "{}: one column is a trace of milliseconds, as Mahimahi's, but its heading is `{name}`; \
             a log of rates needs a column of times too",
            table.heading.place
        );
        let mut milliseconds = Vec::new();
        for row in table.rows() {
            let time = table.number(row, column)?;
            ensure!(
                time.fract() == 0.0 && time <= u32::MAX.into(),
                "{}: expected one whole number of milliseconds since the start, not `{:.40}`",
                row.place(),
                table.cell(row, column)
            );
            let (time, previous) = (time as u64, milliseconds.last().copied().unwrap_or(0));
            ensure!(time >= previous, "{}: {time} is earlier than {previous}", row.place());
            milliseconds.push(time);
        }
        ensure!(
            milliseconds.last().is_some_and(|period| *period > 0),
            "{}: a trace needs a last time above 0, after which it repeats",
            table.file()
        );
        Ok(Self { milliseconds: milliseconds.into(), spent_bytes: 0 })
    }

    fn period_ms(&self) -> u64 {
        self.milliseconds[self.milliseconds.len() - 1]
    }

    pub fn mean_rate(&self) -> f64 {
        8e3 * (CHANCE_BYTES * self.milliseconds.len() as u64) as f64 / self.period_ms() as f64
    }

    /// How many chances come before `time`.
    fn chances_before(&self, time: Nanos) -> u64 {
        let Some(last_ms) = time.div_ceil(NANOS_PER_MS).checked_sub(1) else { return 0 };
        let (rounds, within) = (last_ms / self.period_ms(), last_ms % self.period_ms());
        let in_this_round = self.milliseconds.partition_point(|chance| *chance <= within);
        rounds * self.milliseconds.len() as u64 + in_this_round as u64
    }

    /// The bytes that can be delivered from `from` until just before `to`.
    pub fn capacity_bytes(&self, from: Nanos, to: Nanos) -> u64 {
        CHANCE_BYTES * (self.chances_before(to) - self.chances_before(from))
    }

    /// One round, as rates over short steps. A time without chances is one step, however long.
    pub fn steps(&self) -> Vec<Step> {
        let period = self.period_ms();
        // The chances at the end of a round begin the next.
        let mut counts = BTreeMap::<u64, u64>::new();
        for chance in self.milliseconds.iter() {
            *counts.entry(chance % period / STEP_MS * STEP_MS).or_default() += 1;
        }
        let step = |from: u64, to: u64, chances: u64| {
            let seconds = (to - from) as f64 / 1e3;
            (to > from)
                .then(|| Step { rate: (8 * CHANCE_BYTES * chances) as f64 / seconds, seconds })
        };
        let (mut steps, mut covered) = (Vec::new(), 0);
        for (from, chances) in counts {
            steps.extend(step(covered, from, 0));
            covered = period.min(from + STEP_MS);
            steps.extend(step(from, covered, chances));
        }
        steps.extend(step(covered, period, 0));
        steps
    }

    /// When a packet that is ready at `now` has been delivered. It may use the rest of the chance
    /// that its predecessor began; a chance that finds no packet is lost.
    pub fn deliver(&mut self, now: Nanos, bytes: u32) -> Nanos {
        // A simulator's packets take a moment each, even where they share one chance.
        const GRACE: Nanos = NANOS_PER_MS / 10;
        let passed = self.capacity_bytes(0, now.saturating_sub(GRACE));
        self.spent_bytes = self.spent_bytes.max(passed) + u64::from(bytes);
        let (chance, count) =
            ((self.spent_bytes - 1) / CHANCE_BYTES, self.milliseconds.len() as u64);
        let ms = chance / count * self.period_ms() + self.milliseconds[(chance % count) as usize];
        now.max(ms * NANOS_PER_MS)
    }
}

#[cfg(test)]
mod tests {
    use super::super::sample;
    use super::*;

    #[test]
    fn packets_share_chances_and_idle_ones_are_lost() {
        let mut trace = Trace::parse(&sample("2\n2\n# a fade\n10\n")).unwrap();
        let mut deliver = |ms, bytes| trace.deliver(ms * NANOS_PER_MS, bytes) / NANOS_PER_MS;
        assert_eq!([deliver(0, 1000), deliver(2, 2000), deliver(2, 100)], [2, 2, 10]);
        assert_eq!([deliver(11, 3001), deliver(23, 64)], [20, 30]);
    }

    #[test]
    fn the_steps_keep_the_mean_rate() {
        let trace = Trace::parse(&sample("0\n0\n120\n250\n")).unwrap();
        assert_eq!(trace.mean_rate(), 4.0 * 12_000.0 / 0.25);
        let rates: Vec<_> = trace.steps().iter().map(|step| step.rate).collect();
        assert_eq!(rates, [360_000.0, 120_000.0, 0.0]);
    }

    #[test]
    fn the_steps_follow_the_lines_and_not_the_last_time() {
        let steps = Trace::parse(&sample("1\n2\n4000000000")).unwrap().steps();
        assert_eq!(Vec::from_iter(steps.iter().map(|step| step.rate)), [360_000.0, 0.0]);
    }

    #[test]
    fn faults_name_their_line() {
        for (text, words) in [
            ("1\n2.5\n", "sample:2: expected one whole"),
            ("5\n\n3", "sample:3: 3 is earlier"),
            ("0", "above 0"),
        ] {
            let message = Trace::parse(&sample(text)).unwrap_err().to_string();
            assert!(message.contains(words), "{message}");
        }
    }
}
