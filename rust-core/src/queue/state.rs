//! What every queue holds, and tells of itself.

use std::collections::VecDeque;

use super::idle_watch::IdleWatch;
use super::mark_limit::MarkLimit;
use super::packet_size::PacketSize;
use super::plan::{Learned, Plan};
use super::rate_estimator::RateEstimator;
use crate::Nanos;
use crate::advice::Outlet;
use crate::classify::{Classifier, Sides};
use crate::entry::Entry;
use crate::error::Result;
use crate::link::Capacity;
use crate::packet::{IpVersion, Packet};
use crate::parts::Timeline;
use crate::placement::LinkFacts;
use crate::random::Random;
use crate::scheme::{Backlog, Queued, Scheme, Setup};
use crate::table::{Settings, Value};

/// A scheme, with the notes that its kind of queue keeps of the packets.
pub(crate) trait Kind {
    fn build(entry: &Entry, setup: &Setup<'_>) -> Result<Self>
    where
        Self: Sized;

    fn scheme(&self) -> &dyn Scheme;

    /// The scheme, and the packets that it may evict by their position.
    fn scheme_mut(&mut self) -> (&mut dyn Scheme, &VecDeque<Queued>);
}

/// The decisions of one queue, whose packets the simulator holds: a [`Queue`](crate::Queue) or a
/// [`Scheduler`](crate::Scheduler). A call that returns an error changes nothing.
pub struct QueueOf<K: ?Sized> {
    pub(super) entry: &'static Entry,
    /// What the user set.
    pub(super) asked: Settings,
    pub(super) asked_capacity: Capacity,
    pub(super) facts: Option<LinkFacts>,
    pub(super) plan: Plan,
    pub(super) estimator: Option<RateEstimator>,
    pub(super) packet_size: PacketSize,
    pub(super) profiles_in_use: Vec<usize>,
    pub(super) sides: Option<Sides>,
    pub(super) has_ecn_senders: bool,
    pub(super) idle_watch: IdleWatch,
    pub(super) mark_limit: Option<MarkLimit>,
    pub(super) random: Random,
    pub(super) timeline: Timeline,
    pub(super) backlog: Backlog,
    pub(super) emptied_at: Nanos,
    pub(super) min_backlog: usize,
    pub(super) max_packets: usize,
    pub(super) max_bytes: u64,
    pub(super) ecn: bool,
    /// The kind of label that the scheme reads.
    pub(super) label_kind: Option<u32>,
    pub(super) outlet: Outlet,
    pub(super) kind: K,
}

impl<K: Kind + ?Sized> QueueOf<K> {
    /// The queue's scheme.
    pub fn entry(&self) -> &'static Entry {
        self.entry
    }

    /// The number of queued packets.
    #[inline]
    pub fn len(&self) -> usize {
        self.backlog.packets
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
        (index < self.entry.gauges.len()).then(|| self.kind.scheme().gauge(index))
    }

    /// The value that the queue runs with: set, derived, tuned or estimated.
    pub fn value(&self, name: &str) -> Result<Value> {
        let param = self.plan.effective.find(name)?;
        let adapted = self.kind.scheme().adapted(param).map(Value::Number);
        Ok(adapted.unwrap_or_else(|| self.plan.effective.value(param).clone()))
    }

    /// As [`Self::value`], as a user would type it.
    pub fn value_text(&self, name: &str) -> Result<String> {
        Ok(self.plan.effective.find(name)?.format(&self.value(name)?))
    }

    /// The largest queue that the scheme aims at, in packets.
    pub fn target_packets(&self) -> f64 {
        self.kind
            .scheme()
            .target_packets(self.packet_size.latest().unwrap_or(self.plan.link.mean_packet_size))
    }

    /// Whether verdicts depend on anything behind the IP header. If not, callers may skip it.
    pub fn reads_payload(&self) -> bool {
        self.entry.needs().is_some_and(|needs| needs.reads_flows)
            || self.plan.classifier.as_ref().is_some_and(Classifier::reads_payload)
    }

    /// Whether verdicts depend on [`Packet::label`].
    pub fn reads_label(&self) -> bool {
        self.label_kind.is_some()
    }

    /// The label with which the packet that was just enqueued, with this label, is to go on.
    pub fn relabel(&self, label: f64) -> f64 {
        self.kind.scheme().relabel(label)
    }

    /// A readable name for the class of a packet.
    pub fn class_label(&self, packet: &Packet) -> String {
        self.plan.classifier.as_ref().map_or_else(|| "all".to_owned(), |c| c.label(packet))
    }

    /// The packet's label, if the scheme's own kind of edge meter wrote it.
    #[inline(always)]
    pub(super) fn label_of(&self, packet: &Packet) -> Option<f64> {
        packet.label.filter(|_| self.label_kind == Some(packet.label_kind))
    }

    /// A packet that an edge meter has labelled needs no class here.
    pub(super) fn goes_by_address(&self, packet: &Packet) -> bool {
        packet.version != IpVersion::None && self.label_of(packet).is_none()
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
}
