//! What CoDel, PIE, FqCoDel and DRR have in common: lanes, of which CoDel and PIE have one, and a law of dropping.

use super::lanes::Lanes;
use super::ledger::Note;
use super::{BACKLOG_PER_CLASS, DROP_BATCH, MARK_THRESHOLD, QUANTUM};
use crate::advice::{Advice, AdviceCode};
use crate::classify::{ClassKey, WEIGHT};
use crate::error::Result;
use crate::link::ECN;
use crate::packet::Packet;
use crate::parts::codel;
use crate::parts::pie::Pie;
use crate::random::Random;
use crate::scheme::{Arrival, Decision, Discard, Schedule, Scheme, Setup, Signal, Ticket};
use crate::{Nanos, units};

pub(super) enum Law {
    None,
    Codel { constants: codel::Constants, backlog_per_class: bool },
    Pie { pie: Pie, mark_threshold: f64 },
}

impl Law {
    pub fn codel(setup: &Setup<'_>) -> Self {
        let config = setup.config;
        let backlog_per_class = config.has(&BACKLOG_PER_CLASS) && config.flag(&BACKLOG_PER_CLASS);
        Self::Codel { constants: codel::Constants::new(config), backlog_per_class }
    }

    pub fn pie(setup: &Setup<'_>) -> Self {
        Self::Pie { pie: Pie::new(setup), mark_threshold: setup.config.number(&MARK_THRESHOLD) }
    }
}

pub(super) struct Rival {
    lanes: Lanes,
    law: Law,
    make_law: fn(&Setup<'_>) -> Law,
    /// 0 where a full buffer refuses the arrival.
    drop_batch: u32,
    ecn: bool,
    link_bytes_per_second: f64,
    capacity_bytes: f64,
    /// CoDel's maxpacket.
    largest_packet: u32,
    /// PIE's current_qdelay: that of the last packet to leave, or 0 where none waits.
    delay: Nanos,
}

impl Rival {
    pub(super) fn build(
        setup: &Setup<'_>,
        make_law: fn(&Setup<'_>) -> Law,
    ) -> Result<Box<dyn Schedule>> {
        Self::with_lanes(Lanes::new(setup.config), setup, make_law)
    }

    pub(super) fn with_lanes(
        lanes: Lanes,
        setup: &Setup<'_>,
        make_law: fn(&Setup<'_>) -> Law,
    ) -> Result<Box<dyn Schedule>> {
        let mut scheduler = Self {
            lanes,
            law: Law::None,
            make_law,
            drop_batch: 0,
            ecn: false,
            link_bytes_per_second: 0.0,
            capacity_bytes: 0.0,
            largest_packet: 0,
            delay: 0,
        };
        scheduler.retune(setup)?;
        Ok(Box::new(scheduler))
    }

    fn has_waiting(&self) -> bool {
        self.lanes.waiting.packets > 0
    }

    #[inline]
    fn catch_up(&mut self, now: Nanos) {
        if let Law::Pie { pie, .. } = &mut self.law {
            pie.catch_up(now, || units::seconds(self.delay));
        }
    }
}

impl Schedule for Rival {
    fn append(&mut self, now: Nanos, class: ClassKey, packet: &Packet, is_policed: bool) -> Ticket {
        let (bytes, is_ecn_capable) = (packet.bytes, packet.ecn_capable);
        let note = Note { bytes, arrival: now, is_policed, is_ecn_capable, lane: None };
        self.largest_packet = self.largest_packet.max(note.bytes);
        self.lanes.append(class, packet, note, |codel| match &self.law {
            Law::Codel { constants, .. } => codel.has_forgotten(constants, note.arrival),
            _ => true,
        })
    }

    fn makes_room(&self) -> bool {
        self.drop_batch > 0
    }

    /// Drops from the fattest lane (RFC 8290, section 4.1).
    fn make_room(&mut self, discard: Discard<'_>) {
        let Some(lane) = self.lanes.fattest() else { return };
        for _ in 0..self.lanes.line(lane).packets.div_ceil(2).min(self.drop_batch) {
            if let Some(ticket) = self.lanes.line(lane).head {
                discard(ticket, self.lanes.remove(ticket));
            }
        }
    }

    /// CoDel never drops the last packet, so the loop ends with one.
    fn choose(&mut self, now: Nanos, discard: Discard<'_>) -> Option<(Ticket, bool)> {
        if !self.has_waiting() {
            return None;
        }
        self.catch_up(now);
        loop {
            let (lane, ticket, note) = self.lanes.take_next().expect("a packet waits");
            let sojourn = now - note.arrival;
            let mut is_signalled = false;
            if let Law::Codel { constants, backlog_per_class } = &self.law
                && note.is_policed
            {
                let (own, all) = (self.lanes.line(lane).bytes, self.lanes.waiting.bytes);
                if (if *backlog_per_class { own } else { all }) > self.largest_packet.into() {
                    is_signalled = self.lanes.codel(lane).signals(constants, now, sojourn);
                } else {
                    self.lanes.codel(lane).rest();
                }
            }
            if is_signalled && !(self.ecn && note.is_ecn_capable) {
                discard(ticket, self.lanes.remove(ticket));
                continue;
            }
            self.lanes.charge(lane, note.bytes);
            self.delay = if self.has_waiting() { sojourn } else { 0 };
            return Some((ticket, is_signalled));
        }
    }

    fn release(&mut self, now: Nanos, ticket: Ticket) -> Option<(u32, bool)> {
        let &Note { bytes, lane, .. } = self.lanes.note(ticket)?;
        self.catch_up(now);
        self.lanes.remove(ticket);
        if !self.has_waiting() {
            self.delay = 0;
        }
        Some((bytes, lane.is_none()))
    }
}

impl Scheme for Rival {
    /// RFC 8033, sections 4.1 and 5.1.
    fn decide(&mut self, arrival: &Arrival<'_>, random: &mut Random) -> Decision {
        self.catch_up(arrival.now);
        let Law::Pie { pie, mark_threshold } = &self.law else { return Decision::ACCEPT };
        let mut decision = Decision::draw(pie.probability(arrival.backlog), random);
        if let Signal::Congestion(reason) = decision.signal
            && decision.probability >= *mark_threshold
        {
            decision.signal = Signal::Drop(reason);
        }
        decision
    }

    fn retune(&mut self, setup: &Setup<'_>) -> Result<()> {
        let config = setup.config;
        self.catch_up(setup.now);
        let old = std::mem::replace(&mut self.law, (self.make_law)(setup));
        if let (Law::Pie { pie, .. }, Law::Pie { pie: old, .. }) = (&mut self.law, old) {
            pie.resume(&old);
        }
        if config.has(&QUANTUM) {
            let weights = setup.profiles.iter().map(|profile| profile.config.number(&WEIGHT));
            // Packets that a scheme does not police never lower the least weight.
            let weights = weights.map(|weight| (weight / setup.link.least_weight).max(1.0));
            self.lanes.share(config.number(&QUANTUM), weights.collect());
            self.drop_batch = config.number(&DROP_BATCH) as u32;
        } else {
            self.lanes.share(f64::INFINITY, vec![1.0]);
        }
        self.ecn = config.flag(&ECN);
        self.link_bytes_per_second = setup.link.bytes_per_second;
        self.capacity_bytes = setup.link.capacity_bytes;
        Ok(())
    }

    fn target_packets(&self, packet_size: f64) -> f64 {
        let seconds = match &self.law {
            Law::None => return self.capacity_bytes / packet_size,
            Law::Codel { constants, .. } => units::seconds(constants.target),
            Law::Pie { pie, .. } => pie.target(),
        };
        seconds * self.link_bytes_per_second / packet_size
    }

    fn advice(&self, _: &Setup<'_>) -> Vec<Advice> {
        let text = "drr drops only at a full buffer, so `ecn` has no effect; use FqCoDel for marks";
        let is_in_vain = self.ecn && matches!(self.law, Law::None);
        Vec::from_iter(is_in_vain.then(|| AdviceCode::Setting.with(text)))
    }

    fn gauge(&self, _: usize) -> f64 {
        match &self.law {
            Law::Pie { pie, .. } => pie.drop_probability(),
            _ => self.lanes.active() as f64,
        }
    }
}
