//! What a running queue learns of its traffic: the packets' size, the weights in use, the end
//! that its users are at, whether they take marks, and how fast the link drains them.

use super::packet_size::{News, PacketSize};
use super::state::{Kind, QueueOf};
use crate::Nanos;
use crate::advice::AdviceCode;
use crate::error::Result;
use crate::link::{ECN, MEAN_PACKET_SIZE};
use crate::packet::Packet;
use crate::tuning::is_tuned;

impl<K: Kind + ?Sized> QueueOf<K> {
    /// Takes `bytes` for the mean size of the packets, as if the queue had measured it.
    pub fn learn_packet_size(&mut self, now: Nanos, bytes: f64) -> Result<()> {
        MEAN_PACKET_SIZE.check(bytes.round())?;
        self.timeline.check(now)?;
        self.packet_size = PacketSize::steady(bytes);
        self.replan(now)
    }

    #[inline(never)]
    pub(super) fn end_size_sample(&mut self, now: Nanos) {
        match self.packet_size.end_sample() {
            Some(_) if self.plan.follows_size => self.follow_traffic(now),
            Some(News::Steady) => self.give_advice_on_settings(),
            _ => {}
        }
    }

    /// Runs before the scheme sees the packet, as its class may need other values from the start.
    #[inline(never)]
    pub(super) fn note_weight(&mut self, now: Nanos, packet: &Packet) {
        let Some(classifier) = &self.plan.classifier else { return };
        let profile = classifier.classify(packet).profile();
        if self.plan.lighter_profiles[profile] {
            self.profiles_in_use.push(profile);
            self.follow_traffic(now);
        }
    }

    #[cold]
    pub(super) fn note_ecn_sender(&mut self, now: Nanos) {
        self.has_ecn_senders = true;
        if is_tuned(&self.asked, &ECN) {
            self.follow_traffic(now);
        }
    }

    #[inline(never)]
    pub(super) fn note_ends(&mut self, now: Nanos, packet: &Packet) {
        if self.goes_by_address(packet)
            && self.sides.as_mut().is_some_and(|s| s.sample(now, packet))
        {
            self.follow_traffic(now);
        }
    }

    #[cold]
    fn follow_traffic(&mut self, now: Nanos) {
        if let Err(error) = self.replan(now) {
            self.plan.lighter_profiles.clear();
            let text = format!("the queue cannot follow its traffic: {error}");
            self.outlet.give(AdviceCode::TrafficNotFollowed.with(text));
        }
    }

    /// Notes a packet that has left: `sent_bytes` is its size where it went to the link.
    #[inline(always)]
    pub(super) fn note_exit(&mut self, now: Nanos, sent_bytes: Option<u32>) {
        self.idle_watch.note_exit(now, sent_bytes.unwrap_or(0), self.is_empty());
        if self.estimator.is_some() {
            self.estimate(now, sent_bytes);
        }
    }

    #[inline(never)]
    fn estimate(&mut self, now: Nanos, sent_bytes: Option<u32>) {
        let is_empty = self.is_empty();
        let Some(estimator) = &mut self.estimator else { return };
        let has_changed = sent_bytes.is_some_and(|bytes| estimator.sent(now, bytes));
        if is_empty {
            estimator.interrupt();
        }
        if has_changed && let Err(error) = self.replan(now) {
            let text = format!("the queue cannot follow its link's rate: {error}");
            self.outlet.give(AdviceCode::RateNotFollowed.with(text));
        }
    }
}
