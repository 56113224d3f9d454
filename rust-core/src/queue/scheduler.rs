//! The queue that chooses the next packet itself.

use std::collections::VecDeque;

use super::arrival::Action;
use super::state::{Kind, QueueOf};
use crate::Nanos;
use crate::classify::ClassKey;
use crate::entry::{Build, Entry};
use crate::error::{Error, ErrorKind, Result};
use crate::packet::Packet;
use crate::scheme::{Decision, Queued, Reason, Schedule, Scheme, Setup, Ticket};

/// What to do with one packet, and which others to discard. The queue takes it as carried out.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ruling<'a> {
    /// What to do with the packet. A chosen one is never dropped.
    pub action: Action,
    /// Why, unless it is accepted.
    pub reason: Option<Reason>,
    /// The packet's name from now on, unless it is dropped.
    pub ticket: Ticket,
    /// The queued packets to discard, which may include one that was just admitted.
    pub discarded: &'a [Ticket],
}

/// A queue of [`registry::SCHEDULERS`](crate::registry::SCHEDULERS), whose scheme chooses the next packet.
pub type Scheduler = QueueOf<Scheduled>;

pub struct Scheduled {
    scheme: Box<dyn Schedule>,
    discarded: Vec<Ticket>,
}

impl Kind for Scheduled {
    fn build(entry: &Entry, setup: &Setup<'_>) -> Result<Self> {
        let Build::Scheduler(_, build) = entry.build else { return Err(entry.wrong_kind()) };
        Ok(Self { scheme: build(setup)?, discarded: Vec::new() })
    }

    fn scheme(&self) -> &dyn Scheme {
        &*self.scheme
    }

    #[inline(always)]
    fn scheme_mut(&mut self) -> (&mut dyn Scheme, &VecDeque<Queued>) {
        static NO_POSITIONS: VecDeque<Queued> = VecDeque::new();
        (&mut *self.scheme, &NO_POSITIONS)
    }
}

impl Scheduler {
    /// Judges a packet that arrives at `now`. What this discards are overflows.
    #[inline]
    pub fn admit(&mut self, now: Nanos, packet: &Packet) -> Result<Ruling<'_>> {
        packet.check()?;
        self.timeline.advance(now)?;
        let is_policed = self.polices(packet);
        let decision = if is_policed { self.decide(now, packet) } else { Decision::ACCEPT };
        let has_room = || self.has_room(packet, None) || self.can_make_room(packet);
        let (action, reason) = self.carry_out(decision.signal, packet, has_room);
        self.kind.discarded.clear();
        if reason.is_some() {
            self.note_signal(now, Some(packet));
        }
        if action == Action::Drop {
            return Ok(Ruling { action, reason, ticket: 0, discarded: &[] });
        }
        let classifier = self.plan.classifier.as_ref().filter(|c| c.can_classify(packet));
        let class = classifier.map_or(ClassKey::OVERFLOW, |classifier| classifier.classify(packet));
        let ticket = self.kind.scheme.append(now, class, packet, is_policed);
        self.backlog.add(packet.bytes);
        while self.is_overfull() {
            self.kind.scheme.make_room(&mut |ticket, bytes| {
                self.kind.discarded.push(ticket);
                self.backlog.remove(bytes);
            });
        }
        self.idle_watch.note_entry(now);
        if !self.kind.discarded.is_empty() {
            self.note_signal(now, Some(packet));
        }
        if self.packet_size.count(packet.bytes) {
            self.end_size_sample(now);
        }
        Ok(Ruling { action, reason, ticket, discarded: &self.kind.discarded })
    }

    /// A buffer that was cut below the backlog evicts nothing for an arrival.
    fn can_make_room(&self, packet: &Packet) -> bool {
        self.kind.scheme.makes_room()
            && u64::from(packet.bytes) <= self.max_bytes
            && !self.is_overfull()
    }

    #[inline]
    fn is_overfull(&self) -> bool {
        self.len() > self.max_packets || self.backlog.bytes > self.max_bytes
    }

    /// Chooses the next packet to send. That succeeds wherever a packet waits that is not chosen
    /// yet. It fills the buffer until [`Self::release`]. What this discards has waited too long.
    #[inline]
    pub fn choose(&mut self, now: Nanos) -> Result<Ruling<'_>> {
        self.timeline.check(now)?;
        self.kind.discarded.clear();
        let chosen = self.kind.scheme.choose(now, &mut |ticket, bytes| {
            self.kind.discarded.push(ticket);
            self.backlog.remove(bytes);
        });
        let (ticket, is_marked) = chosen
            .ok_or_else(|| Error::new(ErrorKind::OutOfRange, "no packet waits to be chosen"))?;
        self.timeline.advance(now)?;
        if is_marked || !self.kind.discarded.is_empty() {
            self.note_signal(now, None);
        }
        let action = if is_marked { Action::Mark } else { Action::Accept };
        let reason = is_marked.then_some(Reason::Delayed);
        Ok(Ruling { action, reason, ticket, discarded: &self.kind.discarded })
    }

    /// Notes that a packet left: for the link if it was chosen, and otherwise as in a flush.
    #[inline]
    pub fn release(&mut self, now: Nanos, ticket: Ticket) -> Result<()> {
        self.timeline.check(now)?;
        let unknown =
            || Error::new(ErrorKind::OutOfRange, format!("no packet has ticket {ticket}"));
        let (bytes, was_chosen) = self.kind.scheme.release(now, ticket).ok_or_else(unknown)?;
        self.timeline.advance(now)?;
        self.backlog.remove(bytes);
        self.note_exit(now, was_chosen.then_some(bytes));
        Ok(())
    }
}
