//! When a table reclaims, overflows and grows.

use crate::classify::{ClassKey, MAX_FLOWS};
use crate::table::Settings;

/// A table holds at most `max_flows` records, besides those of named classes and one for the
/// overflow.
///
/// Only records that their scheme calls idle are reclaimed, so a flood of new flows never
/// displaces a busy one: it ends up sharing the overflow record.
pub(super) struct Bound {
    max_flows: usize,
    capacity: usize,
    most_records: usize,
    misses_until_sweep: usize,
    has_overflowed: bool,
}

impl Bound {
    pub fn new(config: &Settings) -> Self {
        Self {
            max_flows: if config.has(&MAX_FLOWS) { config.number(&MAX_FLOWS) as usize } else { 1 },
            capacity: 0,
            most_records: 0,
            misses_until_sweep: 0,
            has_overflowed: false,
        }
    }

    /// Counts a lookup that failed. Sweeps lie an eighth of the table apart: amortized O(1).
    #[inline]
    pub fn is_sweep_due(&mut self, records: usize) -> bool {
        self.misses_until_sweep = self.misses_until_sweep.saturating_sub(1);
        let is_due = records >= self.capacity.min(self.max_flows) && self.misses_until_sweep == 0;
        if is_due {
            self.misses_until_sweep = self.most_records / 8;
        }
        is_due
    }

    /// Whether a new class has to share the overflow record.
    #[inline]
    pub fn overflows(&mut self, records: usize, key: &ClassKey) -> bool {
        let overflows = records >= self.max_flows && !key.is_named();
        if overflows && !std::mem::replace(&mut self.has_overflowed, true) {
            tracing::warn!(
                "more than max_flows = {} classes are active; further ones share one record",
                self.max_flows
            );
        }
        overflows
    }

    /// Counts one more record, and returns the capacity to grow to if it does not fit. That is by
    /// a quarter, not double, to keep the memory per flow near the size of a record.
    #[inline]
    pub fn add(&mut self, records: usize) -> Option<usize> {
        self.most_records = self.most_records.max(records + 1);
        (records == self.capacity).then(|| {
            let room_below_bound = (self.max_flows + 1).saturating_sub(records).max(1);
            self.capacity += (records / 4).max(16).min(room_below_bound);
            self.capacity
        })
    }
}
