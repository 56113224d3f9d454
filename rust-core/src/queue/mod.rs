//! A scheme together with the bookkeeping that all schemes share.

mod change;
mod idle_watch;
mod mark_limit;
mod packet_size;
mod placement;
mod plan;
mod rate_estimator;
mod scheduled;
mod traffic;

use std::collections::VecDeque;

use crate::Nanos;
use crate::advice::{AdviceCode, Adviser, Outlet};
use crate::classify::{Classifier, Sides};
use crate::config::Config;
use crate::entry::{Build, Entry};
use crate::error::{Error, ErrorKind, Result};
use crate::link::Capacity;
use crate::packet::{IpVersion, Packet};
use crate::parts::Timeline;
use crate::placement::LinkFacts;
use crate::random::Random;
use crate::scheme::{
    Arrival, Backlog, Decision, Departure, Outcome, Queued, Reason, Scheme, Signal,
};
use crate::schemes::rivals::Ticket;
use crate::table::Settings;
use idle_watch::IdleWatch;
use mark_limit::MarkLimit;
use packet_size::PacketSize;
use plan::{Learned, Plan};
use rate_estimator::RateEstimator;
pub use scheduled::Ruling;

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

/// The decisions of one queue, whose packets the simulator holds. A FIFO takes [`Queue::enqueue`]
/// and [`Queue::dequeue`]. A scheduler takes [`Queue::admit`], [`Queue::choose`] and [`Queue::release`].
///
/// A call that returns an error changes nothing.
pub struct Queue {
    entry: &'static Entry,
    scheme: Box<dyn Scheme>,
    /// What the user set.
    asked: Settings,
    asked_capacity: Capacity,
    facts: Option<LinkFacts>,
    plan: Plan,
    estimator: Option<RateEstimator>,
    packet_size: PacketSize,
    profiles_in_use: Vec<usize>,
    sides: Option<Sides>,
    has_ecn_senders: bool,
    idle_watch: IdleWatch,
    mark_limit: Option<MarkLimit>,
    random: Random,
    timeline: Timeline,
    queued: VecDeque<Queued>,
    /// The packets of a scheduler, which keeps their notes itself.
    scheduled: usize,
    discarded: Vec<Ticket>,
    queued_bytes: u64,
    emptied_at: Nanos,
    min_backlog: usize,
    max_packets: usize,
    max_bytes: u64,
    ecn: bool,
    outlet: Outlet,
}

impl Queue {
    /// Builds the configured scheme. The same seed and events give the same verdicts.
    pub fn new(config: &Config, capacity: Capacity, seed: u64) -> Result<Self> {
        Self::on_link(config, capacity, seed, None, None)
    }

    /// As [`Queue::new`], for a caller that knows the queue's link. Unless `link_rate` is set, the
    /// queue takes the link's rate, and estimates it where that is not exact. Without an `adviser`,
    /// advice goes to the log.
    pub fn on_link(
        config: &Config,
        capacity: Capacity,
        seed: u64,
        facts: Option<LinkFacts>,
        adviser: Option<Adviser>,
    ) -> Result<Self> {
        let entry = config.entry();
        let given = LinkFacts::complete(facts, &config.settings)?;
        let plan = Plan::new(entry, given, capacity, Learned::default())?;
        let Build::Queue { build, .. } = entry.build else { unreachable!("a meter has no plan") };
        let mut queue = Self {
            entry,
            scheme: build(&plan.setup(0, Backlog::default()))?,
            asked: config.settings.clone(),
            asked_capacity: capacity,
            facts,
            sides: None,
            plan,
            estimator: None,
            packet_size: PacketSize::default(),
            profiles_in_use: Vec::new(),
            has_ecn_senders: false,
            idle_watch: IdleWatch::default(),
            mark_limit: None,
            random: Random::new(seed),
            timeline: Timeline::default(),
            queued: VecDeque::new(),
            scheduled: 0,
            discarded: Vec::new(),
            queued_bytes: 0,
            emptied_at: 0,
            min_backlog: 0,
            max_packets: 0,
            max_bytes: 0,
            ecn: false,
            outlet: Outlet::new(adviser),
        };
        tracing::debug!(scheme = entry.name, ?capacity, seed, "new queue");
        queue.advise_on_link();
        queue.follow_plan();
        Ok(queue)
    }

    /// Judges a packet that arrives at `now`.
    #[inline]
    pub fn enqueue(&mut self, now: Nanos, packet: &Packet) -> Result<Verdict> {
        if self.entry.is_scheduler() {
            return Err(self.is_no_fifo());
        }
        packet.check()?;
        self.timeline.advance(now)?;
        let is_policed = self.polices(packet);
        let decision = if is_policed { self.decide(now, packet) } else { Decision::ACCEPT };
        let (action, reason) =
            self.carry_out(decision.signal, packet, || self.has_room(packet, decision.evict));
        let enqueued = action != Action::Drop;
        if enqueued {
            let ticket = is_policed.then_some(decision.ticket);
            self.queued.push_back(Queued { bytes: packet.bytes, ticket });
            self.queued_bytes += u64::from(packet.bytes);
            self.idle_watch.note_entry(now);
        }
        if is_policed {
            self.scheme.settled(packet, decision.ticket, Outcome { enqueued, reason });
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

    #[inline(always)]
    fn carry_out(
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

    #[inline(always)]
    fn polices(&mut self, packet: &Packet) -> bool {
        packet.version != IpVersion::None || self.polices_without_ip(packet)
    }

    #[inline(never)]
    fn polices_without_ip(&mut self, packet: &Packet) -> bool {
        if !packet.is_data {
            return false;
        }
        let is_policed = self.plan.classifier.as_ref().is_none_or(|c| c.can_classify(packet))
            || (self.reads_activity() && packet.activity.is_some());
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
    fn decide(&mut self, now: Nanos, packet: &Packet) -> Decision {
        if !self.plan.lighter_profiles.is_empty() {
            self.note_weight(now, packet);
        }
        if packet.ecn_capable && !self.has_ecn_senders {
            self.note_ecn_sender(now);
        }
        if self.sides.as_ref().is_some_and(|sides| sides.wants_sample(now)) {
            self.note_ends(now, packet);
        }
        let arrival = Arrival {
            now,
            packet,
            backlog: self.backlog(),
            empty_since: self.queued.is_empty().then_some(self.emptied_at),
            queued: &self.queued,
            classifier: self.plan.classifier.as_ref(),
        };
        let mut decision = self.scheme.decide(&arrival, &mut self.random);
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

    #[inline]
    fn has_room(&self, packet: &Packet, evict: Option<usize>) -> bool {
        let freed = evict.map_or(0, |position| self.queued[position].bytes);
        self.len() - usize::from(evict.is_some()) < self.max_packets
            && self.queued_bytes - u64::from(freed) + u64::from(packet.bytes) <= self.max_bytes
    }

    /// Notes that the packet at the head left for the link.
    #[inline]
    pub fn dequeue(&mut self, now: Nanos) -> Result<()> {
        let bytes = self.take(now, 0)?;
        self.idle_watch.note_exit(now, bytes, self.is_empty());
        if self.estimator.is_some() {
            self.estimate(now, Some(bytes));
        }
        Ok(())
    }

    /// Notes that the packet at `position` left in another way: a flush, or a mark that failed.
    pub fn remove(&mut self, now: Nanos, position: usize) -> Result<()> {
        self.take(now, position)?;
        self.idle_watch.note_exit(now, 0, self.is_empty());
        self.estimate(now, None);
        Ok(())
    }

    #[inline(never)]
    fn estimate(&mut self, now: Nanos, sent_bytes: Option<u32>) {
        let is_empty = self.is_empty();
        let Some(estimator) = &mut self.estimator else { return };
        let has_changed = sent_bytes.is_some_and(|bytes| estimator.sent(now, bytes));
        if is_empty {
            estimator.interrupt();
        }
        if has_changed {
            self.follow_estimate(now);
        }
    }

    /// Returns the packet's size.
    #[inline(always)]
    fn take(&mut self, now: Nanos, position: usize) -> Result<u32> {
        let Some(&Queued { bytes, ticket }) = self.queued.get(position) else {
            return Err(self.no_packet_at(position));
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
        Ok(bytes)
    }

    #[cold]
    fn no_packet_at(&self, position: usize) -> Error {
        if self.entry.is_scheduler() {
            return self.is_no_fifo();
        }
        let message = format!("no packet at position {position}: the queue holds {}", self.len());
        Error::new(ErrorKind::OutOfRange, message)
    }

    #[cold]
    fn is_no_fifo(&self) -> Error {
        let message = format!("{} is no FIFO: use admit, choose and release", self.entry.name);
        Error::new(ErrorKind::UnknownScheme, message)
    }

    #[inline]
    fn backlog(&self) -> Backlog {
        Backlog { packets: self.len(), bytes: self.queued_bytes }
    }

    /// The number of queued packets.
    #[inline]
    pub fn len(&self) -> usize {
        self.queued.len() + self.scheduled
    }

    /// Whether no packet is queued.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The buffer: as it was set, or as the queue has chosen it for now.
    pub fn capacity(&self) -> Capacity {
        self.plan.link.capacity
    }

    /// The scheme's state as of the last event, by position in [`Entry::gauges`].
    pub fn gauge(&self, index: usize) -> Option<f64> {
        (index < self.entry.gauges.len()).then(|| self.scheme.gauge(index))
    }

    /// Whether verdicts depend on anything behind the IP header. If not, callers may skip it.
    pub fn reads_payload(&self) -> bool {
        self.plan.classifier.as_ref().is_some_and(Classifier::reads_payload)
    }

    /// Whether verdicts depend on [`Packet::activity`].
    pub fn reads_activity(&self) -> bool {
        matches!(self.entry.build, Build::Queue { reads_activity: true, .. })
    }

    /// A readable name for the class of a packet.
    pub fn class_label(&self, packet: &Packet) -> String {
        self.plan.classifier.as_ref().map_or_else(|| "all".to_owned(), |c| c.label(packet))
    }
}

/// Out of line, or every arrival would put these values in memory.
#[cold]
#[inline(never)]
fn trace_arrival(now: Nanos, action: Action, reason: Option<Reason>, probability: f64) {
    tracing::trace!(now, ?action, ?reason, decision.probability = probability, "arrival");
}
