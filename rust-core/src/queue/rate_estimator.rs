//! The link's rate, measured from departures under backlog.

use crate::{Nanos, units};

/// A sample spans at least so many packets,
const MIN_PACKETS: u32 = 16;
/// and so much time under backlog, which evens out a radio's bursts.
const BUSY_TIME: Nanos = 100_000_000;
/// Where backlog is rare, a sample ends after this long all the same.
const MAX_AGE: Nanos = 500_000_000;
/// A smaller change is not worth deriving the parameters anew.
const TOLERANCE: f64 = 0.02;

#[derive(Default)]
struct Sent {
    packets: u32,
    bytes: u64,
}

/// What left at one instant took the link until the next departure, if packets waited throughout.
#[derive(Default)]
pub(super) struct RateEstimator {
    burst: Sent,
    burst_at: Nanos,
    sample: Sent,
    busy: Nanos,
    sample_start: Nanos,
    average: Option<f64>,
    reported: Option<f64>,
}

impl RateEstimator {
    /// In bit/s; `None` before the first sample.
    pub fn rate(&self) -> Option<f64> {
        self.reported
    }

    /// The time until the next departure tells nothing, as the queue has run empty.
    pub fn interrupt(&mut self) {
        self.burst = Sent::default();
    }

    /// Counts a packet that left for the link, and tells whether [`Self::rate`] changed.
    pub fn sent(&mut self, now: Nanos, bytes: u32) -> bool {
        let mut has_changed = false;
        if now > self.burst_at && self.burst.packets > 0 {
            if self.sample.packets == 0 {
                self.sample_start = self.burst_at;
            }
            let burst = std::mem::take(&mut self.burst);
            self.sample.packets = self.sample.packets.saturating_add(burst.packets);
            self.sample.bytes += burst.bytes;
            self.busy += now - self.burst_at;
            let is_due = self.busy >= BUSY_TIME || now - self.sample_start >= MAX_AGE;
            has_changed = is_due && self.sample.packets >= MIN_PACKETS && self.end_sample();
        }
        self.burst_at = now;
        self.burst.packets = self.burst.packets.saturating_add(1);
        self.burst.bytes += u64::from(bytes);
        has_changed
    }

    fn end_sample(&mut self) -> bool {
        let bits = 8.0 * std::mem::take(&mut self.sample).bytes as f64;
        let sample = bits / units::seconds(std::mem::take(&mut self.busy));
        // The geometric mean follows a fall as fast as a rise.
        let average = self.average.map_or(sample, |average| (average * sample).sqrt());
        self.average = Some(average);
        let has_changed = self.reported.is_none_or(|rate| (average / rate - 1.0).abs() > TOLERANCE);
        if has_changed {
            self.reported = Some(average);
        }
        has_changed
    }
}
