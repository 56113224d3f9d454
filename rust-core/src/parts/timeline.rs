//! Time without a clock: the order of events, and periodic work that catches up.

use crate::Nanos;
use crate::error::{Error, ErrorKind, Result};

/// Refuses events that are earlier than the last.
#[derive(Default)]
pub(crate) struct Timeline {
    last: Nanos,
}

impl Timeline {
    #[inline]
    pub fn advance(&mut self, now: Nanos) -> Result<()> {
        if now < self.last {
            let message = format!("time ran backwards, from {} ns to {now} ns", self.last);
            return Err(Error::new(ErrorKind::TimeWentBackwards, message));
        }
        self.last = now;
        Ok(())
    }
}

/// Counts the periods that have ended since it was last asked.
pub(crate) struct Ticker {
    period: Nanos,
    period_start: Nanos,
}

impl Ticker {
    pub fn new(period: Nanos) -> Self {
        Self { period, period_start: 0 }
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
