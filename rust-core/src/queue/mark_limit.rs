//! Drops in place of marks, for classes that marks do not hold (as RFC 7567 asks).
//!
//! TCP keeps a least window however often it is marked, and other senders may ignore marks.

use crate::Nanos;
use crate::flow_table::InlineTable;
use crate::scheme::{Arrival, Signal};
use crate::table::Settings;
use crate::tuning::MAX_MARKED;

/// A class is judged by periods of at least this length,
const PERIOD: Nanos = 1_000_000_000;
/// and of so many packets.
const PERIOD_PACKETS: u32 = 8;
/// So many periods in a row change how a class is treated. Slow start may overshoot for fewer.
const PATIENCE: u8 = 3;
/// Drops hold a class with far fewer signals than marks failed to, so the way back is this low.
const CALM: f64 = 0.02;
/// A class that is silent for so long starts afresh.
const FORGOTTEN: Nanos = 60 * PERIOD;

#[derive(Clone, Copy, Default)]
struct Record {
    period_start: Nanos,
    packets: u32,
    signals: u32,
    /// Periods in a row that speak against `is_dropped`.
    doubts: u8,
    is_dropped: bool,
}

pub(super) struct MarkLimit {
    pub max_marked: f64,
    classes: InlineTable<Record>,
}

impl MarkLimit {
    pub fn new(config: &Settings) -> Self {
        Self { max_marked: config.number(&MAX_MARKED), classes: InlineTable::new(config) }
    }

    /// Counts an ECN-capable packet, and turns its mark into a drop where marks have failed.
    #[inline(never)]
    pub fn apply(&mut self, arrival: &Arrival<'_>, signal: &mut Signal) {
        let (now, class) = (arrival.now, arrival.class());
        let fresh = Record { period_start: now, ..Record::default() };
        let is_idle = |_: usize, record: &Record| now - record.period_start > FORGOTTEN;
        let slot = self.classes.find_or_create(class, |_| fresh, is_idle);
        let record = &mut self.classes[slot];
        if is_idle(0, record) {
            *record = fresh;
        }
        if now - record.period_start >= PERIOD && record.packets >= PERIOD_PACKETS {
            let part = f64::from(record.signals) / f64::from(record.packets);
            let is_doubtful = if record.is_dropped { part < CALM } else { part > self.max_marked };
            let doubts = if is_doubtful { record.doubts + 1 } else { 0 };
            let is_dropped = record.is_dropped != (doubts == PATIENCE);
            *record = Record { doubts: doubts % PATIENCE, is_dropped, ..fresh };
        }
        record.packets = record.packets.saturating_add(1);
        record.signals = record.signals.saturating_add((*signal != Signal::None).into());
        if let (Signal::Congestion(reason), true) = (*signal, record.is_dropped) {
            *signal = Signal::Drop(reason);
        }
    }
}
