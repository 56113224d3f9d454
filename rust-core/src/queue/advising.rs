//! The advice that a queue gives on its settings, its link and its traffic.

use super::plan::Plan;
use super::state::{Kind, QueueOf};
use crate::Nanos;
use crate::advice::{Advice, AdviceCode};
use crate::classify::CLASSIFY;
use crate::entry::Build;
use crate::link::{Link, MEAN_PACKET_SIZE};
use crate::packet::Packet;
use crate::placement::{LinkFacts, tunnel_advice};

/// A scheme whose aim is off by this factor gets advice.
const FAR: f64 = 2.0;

impl<K: Kind + ?Sized> QueueOf<K> {
    /// What keeps the scheme from doing its job, each with the key to change. Keys stand in
    /// backticks, and the buffer's is `capacity`. A sound set-up gets none.
    pub fn advice(&self) -> Vec<String> {
        self.advice_on_settings().into_iter().map(|advice| advice.text).collect()
    }

    fn advice_on_settings(&self) -> Vec<Advice> {
        let mut setup = self.plan.setup(self.timeline.last(), self.backlog);
        let size = self.packet_size.if_steady();
        if let Some(size) = size {
            let Link { bytes_per_second, capacity, is_chosen, .. } = setup.link;
            setup.link = Link { is_chosen, ..Link::of(bytes_per_second, size, capacity) };
        }
        let mut all = self.kind.scheme().advice(&setup);
        all.retain(|advice| !advice.is_about_tuned_values(setup.config));
        all.extend(
            size.filter(|_| !self.plan.follows_size).and_then(|size| self.advice_on_size(size)),
        );
        all
    }

    pub(super) fn give_advice_on_settings(&mut self) {
        // How many packets a buffer in bytes holds shows only under traffic.
        let knows_buffer = self.asked_capacity.bytes == 0
            || self.asked.is_set(&MEAN_PACKET_SIZE)
            || self.packet_size.if_steady().is_some();
        for advice in self.advice_on_settings() {
            if knows_buffer || !advice.code.is_about_the_buffer() {
                self.outlet.give(advice);
            }
        }
    }

    /// Advice where a FIFO's scheme would aim at a far other queue if it were told the size of its packets.
    fn advice_on_size(&self, size: f64) -> Option<Advice> {
        let Build::Fifo(_, build) = self.entry.build else { return None };
        let mut told = LinkFacts::complete(self.facts, &self.asked).ok()?;
        told.set_number(MEAN_PACKET_SIZE.name, size.round()).ok()?;
        let rate = self.estimator.as_ref().and_then(|estimator| estimator.rate());
        let plan = Plan::new(self.entry, told, self.capacity(), self.learned(rate)).ok()?;
        let meant = build(&plan.setup(0, self.backlog)).ok()?.target_packets(size);
        let actual = self.kind.scheme().target_packets(size);
        (actual.max(meant) > FAR * actual.min(meant)).then(|| {
            AdviceCode::PacketSize.with(format!(
                "the scheme takes packets for {:.0} bytes, but they have {size:.0} on average, so it \
                 aims at a queue of {actual:.0} packets in place of {meant:.0}; set \
                 `mean_packet_size` = {size:.0}B",
                self.plan.link.mean_packet_size
            ))
        })
    }

    pub(super) fn advise_on_link(&mut self) {
        let is_empty = self.is_empty();
        for advice in self.facts.iter().flat_map(|facts| facts.advice(is_empty)) {
            self.outlet.give(advice);
        }
    }

    /// Looks at a packet that was dropped or marked, with its ports, for a reason to give advice.
    /// The first hundred or so are enough.
    pub fn examine(&mut self, packet: &Packet) {
        let settings = &self.plan.effective;
        let goes_by_address = settings.has(&CLASSIFY)
            && matches!(settings.text(&CLASSIFY), "flow" | "source" | "destination");
        let is_metered = self.label_of(packet).is_some();
        if let Some(advice) = tunnel_advice(packet).filter(|_| goes_by_address && !is_metered) {
            self.outlet.give(advice);
        }
    }

    /// Notes a drop or a mark, with the packet where that is known.
    #[inline(never)]
    pub(super) fn note_signal(&mut self, now: Nanos, packet: Option<&Packet>) {
        if !self.outlet.has_given(AdviceCode::IdleLink)
            && let Some(advice) = self.idle_watch.note_signal(now, self.plan.link.bytes_per_second)
        {
            self.outlet.give(advice);
        }
        if let Some(packet) = packet.filter(|packet| self.goes_by_address(packet))
            && let Some(sides) = &mut self.sides
            && !self.outlet.has_given(AdviceCode::UsersInDoubt)
            && sides.is_in_doubt_after(now, packet)
        {
            self.outlet.give(AdviceCode::UsersInDoubt.with(
                "the queue cannot tell which end its users are at, as several sources send to several \
                 destinations. It shares between the addresses at the end that has fewer; set \
                 `classify` = source if the users send, or destination if they receive",
            ));
        }
    }
}
