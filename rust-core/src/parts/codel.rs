//! CoDel's estimator and control law (RFC 8289, section 5), as a judge of each departing packet.

use crate::Nanos;
use crate::table::{Param, Settings};
use crate::units::Unit;

const TARGET_DELAY: Param = Param::quantity("target_delay", "5ms", Unit::Time, 1e-6, 1e4)
    .symbol("TARGET")
    .help("The queueing delay that may persist.");
const INTERVAL: Param = Param::quantity("interval", "100ms", Unit::Time, 1e-6, 1e4)
    .symbol("INTERVAL")
    .help("How long the delay must stay above the target before the first drop. It should cover most round trips.");
pub(crate) const PARAMS: &[Param] = &[TARGET_DELAY, INTERVAL];

/// A spell of drops that begins within so many intervals of the last goes on at its rate.
const MEMORY: u64 = 16;

pub(crate) struct Constants {
    pub target: Nanos,
    interval: Nanos,
}

impl Constants {
    pub fn new(config: &Settings) -> Self {
        Self { target: config.nanos(&TARGET_DELAY), interval: config.nanos(&INTERVAL) }
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Codel {
    first_above_time: Option<Nanos>,
    drop_next: Nanos,
    count: u32,
    last_count: u32,
    is_dropping: bool,
    /// The RFC sets the time of the next drop only once it has seen the packet behind the last.
    owes_drop_next: bool,
}

impl Codel {
    /// Whether to drop or mark a packet that has waited for `sojourn`.
    #[inline]
    pub fn signals(&mut self, constants: &Constants, now: Nanos, sojourn: Nanos) -> bool {
        if sojourn < constants.target {
            self.rest();
            return false;
        }
        if now < *self.first_above_time.get_or_insert(now.saturating_add(constants.interval)) {
            return false;
        }
        if !self.is_dropping {
            let delta = self.count - self.last_count;
            self.count = if delta > 1 && !self.has_forgotten(constants, now) { delta } else { 1 };
            (self.last_count, self.is_dropping) = (self.count, true);
            self.drop_next = self.control_law(constants, now);
            return true;
        }
        if self.owes_drop_next {
            self.drop_next = self.control_law(constants, self.drop_next);
        }
        self.owes_drop_next = now >= self.drop_next;
        self.count = self.count.saturating_add(self.owes_drop_next.into());
        self.owes_drop_next
    }

    /// Notes a queue that is as good as empty.
    #[inline]
    pub fn rest(&mut self) {
        (self.first_above_time, self.is_dropping, self.owes_drop_next) = (None, false, false);
    }

    /// Whether a new spell of drops would start afresh.
    pub fn has_forgotten(&self, constants: &Constants, now: Nanos) -> bool {
        self.count == 0 || now.saturating_sub(self.drop_next) >= MEMORY * constants.interval
    }

    fn control_law(&self, constants: &Constants, time: Nanos) -> Nanos {
        time.saturating_add((constants.interval as f64 / f64::from(self.count).sqrt()) as Nanos)
    }
}
