//! The queue that sends its packets in the order of their arrival.

use std::collections::VecDeque;

use super::arrival::Action;
use super::state::{Kind, QueueOf};
use crate::Nanos;
use crate::entry::{Build, Entry};
use crate::error::{Error, ErrorKind, Result};
use crate::packet::Packet;
use crate::scheme::{Decision, Departure, Outcome, Queued, Reason, Scheme, Setup};

/// The answer to an arrival. The queue takes it as carried out.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// What to do with the arriving packet.
    pub action: Action,
    /// Why, unless it is accepted.
    pub reason: Option<Reason>,
    /// The position, 0 at the head, of a queued packet to discard first.
    pub evict: Option<usize>,
    /// The probability of a mark or drop that the scheme gave this packet.
    pub probability: f64,
}

/// A FIFO, whose scheme judges each arrival.
pub type Queue = QueueOf<Fifo>;

pub struct Fifo {
    scheme: Box<dyn Scheme>,
    queued: VecDeque<Queued>,
}

impl Kind for Fifo {
    fn build(entry: &Entry, setup: &Setup<'_>) -> Result<Self> {
        let Build::Fifo(_, build) = entry.build else { return Err(entry.wrong_kind()) };
        Ok(Self { scheme: build(setup)?, queued: VecDeque::new() })
    }

    fn scheme(&self) -> &dyn Scheme {
        &*self.scheme
    }

    #[inline(always)]
    fn scheme_mut(&mut self) -> (&mut dyn Scheme, &VecDeque<Queued>) {
        (&mut *self.scheme, &self.queued)
    }
}

impl Queue {
    /// Judges a packet that arrives at `now`.
    #[inline]
    pub fn enqueue(&mut self, now: Nanos, packet: &Packet) -> Result<Verdict> {
        packet.check()?;
        self.timeline.advance(now)?;
        let is_policed = self.polices(packet);
        let decision = if is_policed { self.decide(now, packet) } else { Decision::ACCEPT };
        let has_room =
            || self.has_room(packet, decision.evict.map(|at| self.kind.queued[at].bytes));
        let (action, reason) = self.carry_out(decision.signal, packet, has_room);
        let enqueued = action != Action::Drop;
        if enqueued {
            let ticket = is_policed.then_some(decision.ticket);
            self.kind.queued.push_back(Queued { bytes: packet.bytes, ticket });
            self.backlog.add(packet.bytes);
            self.idle_watch.note_entry(now);
        }
        if is_policed {
            self.kind.scheme.settled(packet, decision.ticket, Outcome { enqueued, reason });
        }
        if let Some(position) = decision.evict {
            self.remove(now, position)?;
        }
        if reason.is_some() {
            self.packet_size.note_signal();
            self.note_signal(now, Some(packet));
        }
        if enqueued && self.packet_size.count(packet.bytes) {
            self.end_size_sample(now);
        }
        if tracing::Level::TRACE <= tracing::level_filters::LevelFilter::current() {
            trace_arrival(now, action, reason, decision.probability);
        }
        Ok(Verdict { action, reason, evict: decision.evict, probability: decision.probability })
    }

    /// Notes that the packet at the head left for the link.
    #[inline]
    pub fn dequeue(&mut self, now: Nanos) -> Result<()> {
        let bytes = self.take(now, 0)?;
        self.note_exit(now, Some(bytes));
        Ok(())
    }

    /// Notes that the packet at `position` left in another way: a flush, or a mark that failed.
    pub fn remove(&mut self, now: Nanos, position: usize) -> Result<()> {
        self.take(now, position)?;
        self.note_exit(now, None);
        Ok(())
    }

    /// Forgets a queued packet, tells the scheme, and returns the packet's size.
    #[inline(always)]
    fn take(&mut self, now: Nanos, position: usize) -> Result<u32> {
        let Some(&Queued { bytes, ticket }) = self.kind.queued.get(position) else {
            return Err(self.no_packet_at(position));
        };
        self.timeline.advance(now)?;
        match position {
            0 => self.kind.queued.pop_front(),
            _ => self.kind.queued.remove(position),
        };
        self.backlog.remove(bytes);
        self.emptied_at = now;
        if let Some(ticket) = ticket {
            let departure = Departure { now, bytes, ticket, backlog: self.backlog };
            self.kind.scheme.departed(&departure, &mut self.random);
        }
        Ok(bytes)
    }

    #[cold]
    fn no_packet_at(&self, position: usize) -> Error {
        let message = format!("no packet at position {position}: the queue holds {}", self.len());
        Error::new(ErrorKind::OutOfRange, message)
    }
}

/// Out of line, or every arrival would put these values in memory.
#[cold]
#[inline(never)]
fn trace_arrival(now: Nanos, action: Action, reason: Option<Reason>, probability: f64) {
    tracing::trace!(now, ?action, ?reason, decision.probability = probability, "arrival");
}
