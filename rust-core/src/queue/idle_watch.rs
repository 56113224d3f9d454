//! Notices a queue that keeps dropping while its link is mostly idle.

use crate::advice::{Advice, AdviceCode};
use crate::{Nanos, units};

/// Drops that are closer than this are one burst.
const BURST: Nanos = 100_000_000;
/// A spell is judged at a burst, once it has had so many
const LEAST_BURSTS: u32 = 3;
/// and lasted so long. That covers the timeouts of TCP, which double from a second.
const LEAST_SPELL: Nanos = 2_000_000_000;
/// A longer time without a drop ends a spell unjudged, as the senders may have had no data.
const LONGEST_CALM: Nanos = 4_500_000_000;
const LEAST_USE: f64 = 0.5;

/// What the queue has done since it started.
#[derive(Clone, Copy, Default)]
struct Work {
    sent_bytes: u64,
    /// The time in which packets waited.
    backlogged: Nanos,
}

#[derive(Default)]
pub(super) struct IdleWatch {
    work: Work,
    /// `None` while the queue is empty.
    filled_at: Option<Nanos>,
    spell_start: Nanos,
    work_at_start: Work,
    burst_start: Nanos,
    bursts: u32,
    signals: u64,
}

impl IdleWatch {
    #[inline]
    pub fn note_entry(&mut self, now: Nanos) {
        self.filled_at.get_or_insert(now);
    }

    #[inline]
    pub fn note_exit(&mut self, now: Nanos, sent_bytes: u32, is_empty: bool) {
        self.work.sent_bytes += u64::from(sent_bytes);
        if is_empty {
            self.work.backlogged += self.filled_at.take().map_or(0, |filled| now - filled);
        }
    }

    /// Counts a drop or a mark. The link's rate is in bytes per second, or 0 where it is unknown.
    #[inline]
    pub fn note_signal(&mut self, now: Nanos, link_rate: f64) -> Option<Advice> {
        self.signals += 1;
        if self.bursts > 0 && now - self.burst_start < BURST {
            return None;
        }
        self.note_burst(now, link_rate)
    }

    #[inline(never)]
    fn note_burst(&mut self, now: Nanos, link_rate: f64) -> Option<Advice> {
        let waiting = self.filled_at.map_or(0, |filled| now - filled);
        let work = Work { backlogged: self.work.backlogged + waiting, ..self.work };
        let goes_on = self.bursts > 0 && now - self.burst_start <= LONGEST_CALM;
        (self.burst_start, self.bursts) = (now, self.bursts + 1);
        if goes_on && (self.bursts < LEAST_BURSTS || now - self.spell_start < LEAST_SPELL) {
            return None;
        }
        let advice = (goes_on && link_rate > 0.0).then(|| self.judge(now, work, link_rate));
        (self.spell_start, self.work_at_start, self.bursts, self.signals) = (now, work, 1, 1);
        advice.flatten()
    }

    fn judge(&self, now: Nanos, work: Work, link_rate: f64) -> Option<Advice> {
        let sending = (work.sent_bytes - self.work_at_start.sent_bytes) as f64 / link_rate;
        // A link that others share is busy while packets wait, whatever its rate.
        let waiting = units::seconds(work.backlogged - self.work_at_start.backlogged);
        let used = sending.max(waiting) / units::seconds(now - self.spell_start);
        (used < LEAST_USE).then(|| {
            AdviceCode::IdleLink.with(format!(
                "the queue dropped or marked {} packets from {:.1} s to {:.1} s, though its link was \
                 only {:.0}% used. Its senders back off too far, as TCP does where `capacity` is \
                 short for its round trip, or where it has no SACK and waits out timeouts",
                self.signals,
                units::seconds(self.spell_start),
                units::seconds(now),
                100.0 * used
            ))
        })
    }
}
