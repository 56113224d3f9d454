//! How every queue judges an arrival.

use super::state::{Kind, QueueOf};
use crate::Nanos;
use crate::advice::AdviceCode;
use crate::packet::{IpVersion, Packet};
use crate::scheme::{Arrival, Decision, Reason, Signal};

/// What to do with an arriving packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Append it.
    Accept = 0,
    /// Set its ECN field to CE and append it.
    Mark = 1,
    /// Discard it.
    Drop = 2,
}

impl<K: Kind> QueueOf<K> {
    #[inline(always)]
    pub(super) fn polices(&mut self, packet: &Packet) -> bool {
        packet.version != IpVersion::None || self.polices_without_ip(packet)
    }

    #[inline(never)]
    fn polices_without_ip(&mut self, packet: &Packet) -> bool {
        if !packet.is_data {
            return false;
        }
        let is_policed = self.plan.classifier.as_ref().is_none_or(|c| c.can_classify(packet))
            || self.label_of(packet).is_some();
        if !is_policed && !self.outlet.has_given(AdviceCode::NeedsClasses) {
            self.outlet.give(AdviceCode::NeedsClasses.with(format!(
                "{} cannot tell packets without IP apart, and only drops them when the buffer is \
                 full; give each a class",
                self.entry.name
            )));
        }
        is_policed
    }

    #[inline]
    pub(super) fn decide(&mut self, now: Nanos, packet: &Packet) -> Decision {
        if !self.plan.lighter_profiles.is_empty() {
            self.note_weight(now, packet);
        }
        if packet.ecn_capable && !self.has_ecn_senders {
            self.note_ecn_sender(now);
        }
        if self.sides.as_ref().is_some_and(|sides| sides.wants_sample(now)) {
            self.note_ends(now, packet);
        }
        let label = self.label_of(packet);
        let (scheme, queued) = self.kind.scheme_mut();
        let arrival = Arrival {
            now,
            packet,
            label,
            backlog: self.backlog,
            empty_since: queued.is_empty().then_some(self.emptied_at),
            queued,
            classifier: self.plan.classifier.as_ref(),
        };
        let mut decision = scheme.decide(&arrival, &mut self.random);
        if arrival.backlog.packets < self.min_backlog {
            decision = Decision::ACCEPT.with_ticket(decision.ticket);
        }
        if let Some(limit) = &mut self.mark_limit
            && packet.ecn_capable
        {
            limit.apply(&arrival, &mut decision.signal);
        }
        decision
    }

    #[inline(always)]
    pub(super) fn carry_out(
        &self,
        signal: Signal,
        packet: &Packet,
        has_room: impl Fn() -> bool,
    ) -> (Action, Option<Reason>) {
        match signal {
            Signal::Drop(reason) => (Action::Drop, Some(reason)),
            Signal::Congestion(reason) if !(self.ecn && packet.ecn_capable) => {
                (Action::Drop, Some(reason))
            }
            _ if !has_room() => (Action::Drop, Some(Reason::Overflow)),
            Signal::Congestion(reason) => (Action::Mark, Some(reason)),
            Signal::None => (Action::Accept, None),
        }
    }

    /// Whether the buffer takes the packet once a queued one of `evicted_bytes` has left.
    #[inline]
    pub(super) fn has_room(&self, packet: &Packet, evicted_bytes: Option<u32>) -> bool {
        let kept_bytes = self.backlog.bytes - u64::from(evicted_bytes.unwrap_or(0));
        self.len() - usize::from(evicted_bytes.is_some()) < self.max_packets
            && kept_bytes + u64::from(packet.bytes) <= self.max_bytes
    }
}
