//! What a scheme implements, and what it is told.

use std::collections::VecDeque;

use crate::Nanos;
use crate::advice::Advice;
use crate::classify::{ClassKey, Classifier, Profile};
use crate::error::Result;
use crate::flow_table::Slot;
use crate::link::{LINK_RATE, Link};
use crate::packet::Packet;
use crate::random::Random;
use crate::table::{MAX_RATE, Param, Settings};
use crate::units::Unit;

/// Why a packet was dropped or marked. The numbers are those of the C ABI.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// The buffer was full.
    Overflow = 1,
    /// A random draw against a probability below 1.
    Early = 2,
    /// The scheme's probability had reached 1.
    Forced = 3,
    /// The customer's congestion allowance had run out.
    Policed = 4,
    /// The flow exceeded its share.
    OverShare = 5,
    /// CHOKe drew a queued packet of the same flow.
    Matched = 6,
    /// CoDel found that packets had waited too long.
    Delayed = 7,
}

impl Reason {
    /// Every reason, in the order of their numbers.
    pub const ALL: &[Self] = &[
        Self::Overflow,
        Self::Early,
        Self::Forced,
        Self::Policed,
        Self::OverShare,
        Self::Matched,
        Self::Delayed,
    ];

    /// A short, stable name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Overflow => "overflow",
            Self::Early => "early",
            Self::Forced => "forced",
            Self::Policed => "policed",
            Self::OverShare => "over-share",
            Self::Matched => "matched",
            Self::Delayed => "delayed",
        }
    }
}

/// A queue management scheme. It sees only the packets that it can police. [`crate::Queue`] checks the input, keeps
/// the order of time, turns signals into marks or drops, and enforces the capacity.
pub(crate) trait Scheme: Send {
    /// Judges an arrival.
    fn decide(&mut self, arrival: &Arrival<'_>, random: &mut Random) -> Decision;

    /// Learns what became of the arrival just judged, which may yet have overflowed the buffer.
    fn settled(&mut self, _packet: &Packet, _ticket: Slot, _outcome: Outcome) {}

    /// Learns that a packet left the queue: sent, evicted or flushed.
    fn departed(&mut self, _departure: &Departure, _random: &mut Random) {}

    /// The value of a gauge, by its position in the registry entry.
    fn gauge(&self, index: usize) -> f64;

    /// Takes new values and keeps its state. On an error it stays as it was.
    fn retune(&mut self, setup: &Setup<'_>) -> Result<()>;

    /// The largest queue that it aims at, in packets of this size.
    fn target_packets(&self, packet_size: f64) -> f64;

    /// What keeps it from doing its job.
    fn advice(&self, _setup: &Setup<'_>) -> Vec<Advice> {
        Vec::new()
    }

    /// The label with which the arrival just judged goes on.
    fn relabel(&self, label: f64) -> f64 {
        label
    }

    /// The present value of a parameter that it adapts as it runs.
    fn adapted(&self, _param: &Param) -> Option<f64> {
        None
    }
}

/// Names a packet from its admission until it has left. It is then given to another.
pub type Ticket = u32;

/// Hears the ticket and the size of each queued packet that a scheduler drops.
pub(crate) type Discard<'a> = &'a mut dyn FnMut(Ticket, u32);

/// A scheme that keeps the notes of the queued packets, and chooses the next one.
pub(crate) trait Schedule: Scheme {
    /// Takes in an arrival that is not dropped.
    fn append(&mut self, now: Nanos, class: ClassKey, packet: &Packet, is_policed: bool) -> Ticket;

    /// Whether a full buffer takes an arrival, and then calls [`Self::make_room`].
    fn makes_room(&self) -> bool;

    /// Drops at least one waiting packet.
    fn make_room(&mut self, discard: Discard<'_>);

    /// The next packet to send, and whether to mark it; `None` only where no packet waits.
    fn choose(&mut self, now: Nanos, discard: Discard<'_>) -> Option<(Ticket, bool)>;

    /// Forgets a packet, and tells its size and whether it was chosen; `None` for an unknown ticket.
    fn release(&mut self, now: Nanos, ticket: Ticket) -> Option<(u32, bool)>;
}

/// What a meter implements.
pub(crate) trait Measure: Send {
    fn measure(&mut self, now: Nanos, class: ClassKey, bytes: u32) -> f64;

    /// Takes new values and keeps its state.
    fn retune(&mut self, now: Nanos, config: &Settings, profiles: &[Profile]);
}

/// What a scheme is built from.
pub(crate) struct Setup<'a> {
    /// With the derived values filled in.
    pub config: &'a Settings,
    /// The per-class values, by [`ClassKey::profile`].
    pub profiles: &'a [Profile],
    pub link: Link,
    pub now: Nanos,
    pub backlog: Backlog,
}

impl Setup<'_> {
    /// The link's rate in bytes per second, for schemes that cannot do without it.
    pub fn link_bytes_per_second(&self) -> Result<f64> {
        match self.config.number(&LINK_RATE) {
            1.0.. => Ok(self.link.bytes_per_second),
            _ => Err(LINK_RATE.error(format!(
                "{} needs the link's rate, and none is known; set it, from {}, or set `estimate_link_rate`",
                self.config.scheme(),
                Unit::Rate.range(1.0, MAX_RATE)
            ))),
        }
    }
}

/// What the queue holds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Backlog {
    pub packets: usize,
    pub bytes: u64,
}

impl Backlog {
    #[inline(always)]
    pub fn add(&mut self, bytes: u32) {
        self.packets += 1;
        self.bytes += u64::from(bytes);
    }

    #[inline(always)]
    pub fn remove(&mut self, bytes: u32) {
        self.packets -= 1;
        self.bytes -= u64::from(bytes);
    }
}

/// The queue's note of a packet that the simulator holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Queued {
    pub bytes: u32,
    /// `None` for a packet that the scheme did not see.
    pub ticket: Option<Slot>,
}

pub(crate) struct Arrival<'a> {
    pub now: Nanos,
    pub packet: &'a Packet,
    /// The reading of the scheme's own edge meter, where the packet has passed one.
    pub label: Option<f64>,
    /// Without the arriving packet.
    pub backlog: Backlog,
    /// Since when a FIFO has been empty, if it is.
    pub empty_since: Option<Nanos>,
    /// A FIFO's packets, from head to tail.
    pub queued: &'a VecDeque<Queued>,
    pub classifier: Option<&'a Classifier>,
}

impl Arrival<'_> {
    #[inline(always)]
    pub fn class(&self) -> ClassKey {
        match self.classifier {
            Some(classifier) => classifier.classify(self.packet),
            None => ClassKey::OVERFLOW,
        }
    }
}

pub(crate) struct Departure {
    pub now: Nanos,
    pub bytes: u32,
    pub ticket: Slot,
    /// Without the departing packet.
    pub backlog: Backlog,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Signal {
    None,
    /// A mark where ECN allows it, otherwise a drop.
    Congestion(Reason),
    Drop(Reason),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Decision {
    pub signal: Signal,
    pub probability: f64,
    /// Comes back with the outcome and the departure.
    pub ticket: Slot,
    /// The position of a queued packet to drop as well.
    pub evict: Option<usize>,
}

impl Decision {
    pub const ACCEPT: Self =
        Self { signal: Signal::None, probability: 0.0, ticket: 0, evict: None };

    pub fn certain(signal: Signal) -> Self {
        Self { signal, probability: 1.0, ..Self::ACCEPT }
    }

    /// Signals congestion with the given probability.
    #[inline]
    pub fn draw(probability: f64, random: &mut Random) -> Self {
        let signal = if probability >= 1.0 {
            Signal::Congestion(Reason::Forced)
        } else if random.chance(probability) {
            Signal::Congestion(Reason::Early)
        } else {
            Signal::None
        };
        Self { signal, probability: probability.min(1.0), ..Self::ACCEPT }
    }

    pub fn with_ticket(self, ticket: Slot) -> Self {
        Self { ticket, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Outcome {
    pub enqueued: bool,
    /// Why it was marked, if enqueued, or else dropped.
    pub reason: Option<Reason>,
}
