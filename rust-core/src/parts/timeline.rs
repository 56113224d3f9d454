//! Time without a clock: the order of events, and periodic work that catches up.

use crate::Nanos;
use crate::error::{Error, ErrorKind, Result};

/// Refuses events that are earlier than the last.
#[derive(Default)]
pub(crate) struct Timeline {
    last: Nanos,
}

impl Timeline {
    pub fn last(&self) -> Nanos {
        self.last
    }

    #[inline]
    pub fn check(&self, now: Nanos) -> Result<()> {
        if now < self.last { Err(ran_backwards(self.last, now)) } else { Ok(()) }
    }

    #[inline]
    pub fn advance(&mut self, now: Nanos) -> Result<()> {
        self.check(now)?;
        self.last = now;
        Ok(())
    }
}

#[cold]
fn ran_backwards(last: Nanos, now: Nanos) -> Error {
    let message = format!("time ran backwards, from {last} ns to {now} ns");
    Error::new(ErrorKind::TimeWentBackwards, message)
}

/// Counts the periods that have ended since it was last asked.
pub(crate) struct Ticker {
    period: Nanos,
    period_start: Nanos,
}

impl Ticker {
    pub fn new(period: Nanos, now: Nanos) -> Self {
        Self { period, period_start: now }
    }

    /// Goes on with the period that `old` is in, so that frequent changes delay no work.
    pub fn resume(&mut self, old: &Self) {
        self.period_start = old.period_start.max(self.period_start.saturating_sub(self.period));
    }

    #[inline]
    pub fn due(&mut self, now: Nanos) -> u64 {
        let elapsed = now - self.period_start;
        if elapsed < self.period {
            return 0;
        }
        self.period_start = now - elapsed % self.period;
        elapsed / self.period
    }
}
