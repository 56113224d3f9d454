//! What a running queue learns of its traffic: the packets' size, the weights in use, the end
//! that its users are at, whether they take marks, and whether its drops leave the link idle.

use super::Queue;
use super::packet_size::{News, PacketSize};
use super::plan::{Learned, Plan};
use crate::Nanos;
use crate::advice::{Advice, AdviceCode};
use crate::classify::Sides;
use crate::entry::Build;
use crate::error::Result;
use crate::link::{ECN, MEAN_PACKET_SIZE};
use crate::packet::{IpVersion, Packet};
use crate::placement::LinkFacts;
use crate::tuning::is_tuned;

/// A scheme whose aim is off by this factor gets advice.
const FAR: f64 = 2.0;

impl Queue {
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

    /// A packet that an edge meter has tagged needs no class here.
    fn goes_by_address(&self, packet: &Packet) -> bool {
        packet.version != IpVersion::None && !(self.reads_activity() && packet.activity.is_some())
    }

    #[inline(never)]
    pub(super) fn note_ends(&mut self, now: Nanos, packet: &Packet) {
        if self.goes_by_address(packet)
            && self.sides.as_mut().is_some_and(|s| s.sample(now, packet))
        {
            self.follow_traffic(now);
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

    #[cold]
    fn follow_traffic(&mut self, now: Nanos) {
        if let Err(error) = self.replan(now) {
            self.plan.lighter_profiles.clear();
            let text = format!("the queue cannot follow its traffic: {error}");
            self.outlet.give(AdviceCode::TrafficNotFollowed.with(text));
        }
    }

    pub(super) fn learned(&self, rate: Option<f64>) -> Learned<'_> {
        Learned {
            rate,
            packet_size: self.packet_size.latest(),
            users: self.sides.as_ref().map(Sides::users).unwrap_or_default(),
            has_ecn_senders: self.has_ecn_senders,
            profiles: &self.profiles_in_use,
        }
    }

    /// Where the scheme would aim at a far other queue if it were told the size of its packets.
    pub(super) fn advice_on_size(&self, size: f64) -> Option<Advice> {
        let Build::Queue { build, is_scheduler: false, .. } = self.entry.build else { return None };
        let mut told = LinkFacts::complete(self.facts, &self.asked).ok()?;
        told.set_number(MEAN_PACKET_SIZE.name, size.round()).ok()?;
        let rate = self.estimator.as_ref().and_then(|estimator| estimator.rate());
        let plan = Plan::new(self.entry, told, self.capacity(), self.learned(rate)).ok()?;
        let meant = build(&plan.setup(0, self.backlog())).ok()?.target_packets(size);
        let actual = self.scheme.target_packets(size);
        (actual.max(meant) > FAR * actual.min(meant)).then(|| {
            AdviceCode::PacketSize.with(format!(
                "the scheme takes packets for {:.0} bytes, but they have {size:.0} on average, so it \
                 aims at a queue of {actual:.0} packets in place of {meant:.0}; set \
                 `mean_packet_size` = {size:.0}B",
                self.plan.link.mean_packet_size
            ))
        })
    }
}
