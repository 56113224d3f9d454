//! The calls of a queue that chooses the next packet itself.

use super::{Action, Queue};
use crate::Nanos;
use crate::classify::ClassKey;
use crate::entry::Entry;
use crate::error::{Error, ErrorKind, Result};
use crate::packet::Packet;
use crate::scheme::{Decision, Reason};
use crate::schemes::rivals::{Note, Ticket};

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

#[cold]
fn is_fifo(entry: &Entry) -> Error {
    let message = format!("{} is a FIFO: use enqueue, dequeue and remove", entry.name);
    Error::new(ErrorKind::UnknownScheme, message)
}

impl Queue {
    /// Judges a packet that arrives at a queue of [`registry::SCHEDULERS`](crate::registry::SCHEDULERS).
    /// What it discards are overflows.
    #[inline]
    pub fn admit(&mut self, now: Nanos, packet: &Packet) -> Result<Ruling<'_>> {
        let makes_room = self.scheme.scheduler().ok_or_else(|| is_fifo(self.entry))?.makes_room();
        packet.check()?;
        self.timeline.advance(now)?;
        let is_policed = self.polices(packet);
        let decision = if is_policed { self.decide(now, packet) } else { Decision::ACCEPT };
        // A buffer that was cut below the backlog evicts nothing for that.
        let can_fit =
            makes_room && u64::from(packet.bytes) <= self.max_bytes && !self.is_overfull();
        let (action, reason) =
            self.carry_out(decision.signal, packet, || can_fit || self.has_room(packet, None));
        self.discarded.clear();
        if reason.is_some() {
            self.note_signal(now, Some(packet));
        }
        if action == Action::Drop {
            return Ok(Ruling { action, reason, ticket: 0, discarded: &[] });
        }
        let classifier = self.plan.classifier.as_ref().filter(|c| c.can_classify(packet));
        let class = classifier.map_or(ClassKey::OVERFLOW, |classifier| classifier.classify(packet));
        let (bytes, is_ecn_capable) = (packet.bytes, packet.ecn_capable);
        let note = Note { bytes, arrival: now, is_policed, is_ecn_capable, lane: None };
        let scheduler = self.scheme.scheduler().ok_or_else(|| is_fifo(self.entry))?;
        let ticket = scheduler.append(class, note);
        self.scheduled += 1;
        self.queued_bytes += u64::from(bytes);
        while self.scheduled > self.max_packets || self.queued_bytes > self.max_bytes {
            scheduler.drop_from_fattest(|ticket, bytes| {
                self.discarded.push(ticket);
                self.scheduled -= 1;
                self.queued_bytes -= u64::from(bytes);
            });
        }
        self.idle_watch.note_entry(now);
        if !self.discarded.is_empty() {
            self.note_signal(now, Some(packet));
        }
        if self.packet_size.count(bytes) {
            self.end_size_sample(now);
        }
        Ok(Ruling { action, reason, ticket, discarded: &self.discarded })
    }

    fn is_overfull(&self) -> bool {
        self.len() > self.max_packets || self.queued_bytes > self.max_bytes
    }

    /// Chooses the next packet to send. That succeeds wherever a packet waits that is not chosen
    /// yet. It fills the buffer until [`Queue::release`]. What this discards has waited too long.
    #[inline]
    pub fn choose(&mut self, now: Nanos) -> Result<Ruling<'_>> {
        let scheduler = self.scheme.scheduler().ok_or_else(|| is_fifo(self.entry))?;
        self.timeline.check(now)?;
        if !scheduler.has_waiting() {
            return Err(Error::new(ErrorKind::OutOfRange, "no packet waits to be chosen"));
        }
        self.timeline.advance(now)?;
        self.discarded.clear();
        let (ticket, is_marked) = scheduler.choose(now, |ticket, bytes| {
            self.discarded.push(ticket);
            self.scheduled -= 1;
            self.queued_bytes -= u64::from(bytes);
        });
        if is_marked || !self.discarded.is_empty() {
            self.note_signal(now, None);
        }
        let action = if is_marked { Action::Mark } else { Action::Accept };
        let reason = is_marked.then_some(Reason::Delayed);
        Ok(Ruling { action, reason, ticket, discarded: &self.discarded })
    }

    /// Notes that a packet left: for the link if it was chosen, and otherwise as in a flush.
    #[inline]
    pub fn release(&mut self, now: Nanos, ticket: Ticket) -> Result<()> {
        let scheduler = self.scheme.scheduler().ok_or_else(|| is_fifo(self.entry))?;
        let Some(&Note { bytes, lane, .. }) = scheduler.note(ticket) else {
            return Err(Error::new(
                ErrorKind::OutOfRange,
                format!("no packet has ticket {ticket}"),
            ));
        };
        self.timeline.advance(now)?;
        scheduler.remove(now, ticket);
        self.scheduled -= 1;
        self.queued_bytes -= u64::from(bytes);
        let sent_bytes = lane.is_none().then_some(bytes);
        self.idle_watch.note_exit(now, sent_bytes.unwrap_or(0), self.is_empty());
        if self.estimator.is_some() {
            self.estimate(now, sent_bytes);
        }
        Ok(())
    }
}
