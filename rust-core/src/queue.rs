//! A scheme together with the bookkeeping that all schemes share.

use std::collections::VecDeque;

use crate::Nanos;
use crate::classify::{CLASSIFY, Classifier};
use crate::error::{Error, ErrorKind, Result};
use crate::packet::{IpVersion, Packet};
use crate::params::Config;
use crate::parts::{Random, Timeline};
use crate::registry::{Build, Entry};
use crate::scheme::{
    Arrival, Backlog, Decision, Departure, ECN, MEAN_PACKET_SIZE, Outcome, Queued, Reason, Scheme,
    Setup, Signal,
};

/// The size of a buffer. A limit of 0 means none in that unit; one of the two must be set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capacity {
    /// The most packets.
    pub packets: u32,
    /// The most bytes.
    pub bytes: u32,
}

impl Capacity {
    /// A buffer limited in packets alone.
    pub fn packets(packets: u32) -> Self {
        Self { packets, bytes: 0 }
    }

    /// A buffer limited in bytes alone.
    pub fn bytes(bytes: u32) -> Self {
        Self { packets: 0, bytes }
    }
}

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

/// The decisions of one FIFO queue, whose packets the simulator holds.
///
/// A call that returns an error changes nothing.
pub struct Queue {
    entry: &'static Entry,
    scheme: Box<dyn Scheme>,
    classifier: Option<Classifier>,
    random: Random,
    timeline: Timeline,
    queued: VecDeque<Queued>,
    queued_bytes: u64,
    emptied_at: Nanos,
    max_packets: usize,
    max_bytes: u64,
    ecn: bool,
}

impl Queue {
    /// Builds the configured scheme. The same seed and events give the same verdicts.
    pub fn new(config: &Config, capacity: Capacity, seed: u64) -> Result<Self> {
        let entry = config.entry();
        let Build::Queue { build, .. } = entry.build else {
            let message = format!("{} is a meter, not a queue", entry.name);
            return Err(Error::new(ErrorKind::UnknownScheme, message));
        };
        if capacity.packets == 0 && capacity.bytes == 0 {
            let message = format!("capacity: set 1 to {} packets or bytes", u32::MAX);
            return Err(Error::new(ErrorKind::InvalidValue, message));
        }
        let max_packets =
            if capacity.packets == 0 { usize::MAX } else { capacity.packets as usize };
        let max_bytes = if capacity.bytes == 0 { u64::MAX } else { capacity.bytes.into() };
        let mean_size = config.number(&MEAN_PACKET_SIZE);
        let capacity_bytes = (max_packets as f64 * mean_size).min(max_bytes as f64);
        let classifies = config.find(CLASSIFY.name).is_ok();
        let classifier = classifies.then(|| Classifier::new(config)).transpose()?;
        let scheme = build(&Setup {
            config,
            profiles: classifier.as_ref().map_or(&[], Classifier::profiles),
            capacity_packets: capacity_bytes / mean_size,
            capacity_bytes,
        })?;
        tracing::debug!(scheme = entry.name, ?capacity, seed, "new queue");
        Ok(Self {
            entry,
            scheme,
            classifier,
            random: Random::new(seed),
            timeline: Timeline::default(),
            queued: VecDeque::new(),
            queued_bytes: 0,
            emptied_at: 0,
            max_packets,
            max_bytes,
            ecn: config.flag(&ECN),
        })
    }

    /// Judges a packet that arrives at `now`.
    #[inline]
    pub fn enqueue(&mut self, now: Nanos, packet: &Packet) -> Result<Verdict> {
        packet.check()?;
        self.timeline.advance(now)?;
        let is_ip = packet.version != IpVersion::None;
        let decision = if is_ip { self.decide(now, packet) } else { Decision::ACCEPT };
        let (action, reason) = match decision.signal {
            Signal::Drop(reason) => (Action::Drop, Some(reason)),
            Signal::Congestion(reason) if !(self.ecn && packet.ecn_capable) => {
                (Action::Drop, Some(reason))
            }
            _ if !self.has_room(packet, decision.evict) => (Action::Drop, Some(Reason::Overflow)),
            Signal::Congestion(reason) => (Action::Mark, Some(reason)),
            Signal::None => (Action::Accept, None),
        };
        let enqueued = action != Action::Drop;
        if enqueued {
            let ticket = is_ip.then_some(decision.ticket);
            self.queued.push_back(Queued { bytes: packet.bytes, ticket });
            self.queued_bytes += u64::from(packet.bytes);
        }
        if is_ip {
            self.scheme.settled(packet, decision.ticket, Outcome { enqueued, reason });
        }
        if let Some(position) = decision.evict {
            self.remove(now, position)?;
        }
        tracing::trace!(now, ?action, ?reason, decision.probability, "arrival");
        Ok(Verdict { action, reason, evict: decision.evict, probability: decision.probability })
    }

    #[inline]
    fn decide(&mut self, now: Nanos, packet: &Packet) -> Decision {
        let arrival = Arrival {
            now,
            packet,
            backlog: self.backlog(),
            empty_since: self.queued.is_empty().then_some(self.emptied_at),
            queued: &self.queued,
            classifier: self.classifier.as_ref(),
        };
        self.scheme.decide(&arrival, &mut self.random)
    }

    #[inline]
    fn has_room(&self, packet: &Packet, evict: Option<usize>) -> bool {
        let freed = evict.map_or(0, |position| self.queued[position].bytes);
        self.queued.len() - usize::from(evict.is_some()) < self.max_packets
            && self.queued_bytes - u64::from(freed) + u64::from(packet.bytes) <= self.max_bytes
    }

    /// Notes that the packet at the head left for the link.
    #[inline]
    pub fn dequeue(&mut self, now: Nanos) -> Result<()> {
        self.remove(now, 0)
    }

    /// Notes that the packet at `position` left in another way: a flush, or a mark that failed.
    #[inline]
    pub fn remove(&mut self, now: Nanos, position: usize) -> Result<()> {
        let Some(&Queued { bytes, ticket }) = self.queued.get(position) else {
            let message =
                format!("no packet at position {position}: the queue holds {}", self.len());
            return Err(Error::new(ErrorKind::OutOfRange, message));
        };
        self.timeline.advance(now)?;
        match position {
            0 => self.queued.pop_front(),
            _ => self.queued.remove(position),
        };
        self.queued_bytes -= u64::from(bytes);
        self.emptied_at = now;
        if let Some(ticket) = ticket {
            let departure = Departure { now, bytes, ticket, backlog: self.backlog() };
            self.scheme.departed(&departure, &mut self.random);
        }
        Ok(())
    }

    #[inline]
    fn backlog(&self) -> Backlog {
        Backlog { packets: self.queued.len(), bytes: self.queued_bytes }
    }

    /// The number of queued packets.
    pub fn len(&self) -> usize {
        self.queued.len()
    }

    /// Whether no packet is queued.
    pub fn is_empty(&self) -> bool {
        self.queued.is_empty()
    }

    /// The scheme's state as of the last event, by position in [`Entry::gauges`].
    pub fn gauge(&self, index: usize) -> Option<f64> {
        (index < self.entry.gauges.len()).then(|| self.scheme.gauge(index))
    }

    /// Whether verdicts depend on anything behind the IP header. If not, callers may skip it.
    pub fn reads_payload(&self) -> bool {
        self.classifier.as_ref().is_some_and(Classifier::reads_payload)
    }

    /// Whether verdicts depend on [`Packet::activity`].
    pub fn reads_activity(&self) -> bool {
        matches!(self.entry.build, Build::Queue { reads_activity: true, .. })
    }

    /// A readable name for the class of a packet.
    pub fn class_label(&self, packet: &Packet) -> String {
        self.classifier.as_ref().map_or_else(|| "all".to_owned(), |c| c.label(packet))
    }
}
