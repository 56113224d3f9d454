//! What the runs measured at one link, as its warnings need it.

use fairaqm_scenario::queues::Resolved;
use fairaqm_scenario::{Group, Scenario};
use fairaqm_simulation::measurement::LinkMeasurement;

use crate::Summary;

/// The part of a link that may lie idle, though users could have filled it.
const IDLE_LIMIT: f64 = 0.1;
/// Drops at a queue this near to the buffer are overflows.
const FULL: f64 = 0.9;

pub struct Link<'a> {
    pub summary: &'a Summary,
    pub scenario: &'a Scenario,
    pub number: usize,
    pub queue: Resolved<'a>,
}

impl<'a> Link<'a> {
    pub fn new(summary: &'a Summary, number: usize) -> Self {
        let scenario = &summary.point.scenario;
        let link = Self { summary, scenario, number, queue: Resolved::new(scenario, number) };
        let bytes = link.packet_bytes();
        Self { queue: link.queue.with_packets_of(bytes), ..link }
    }

    pub fn runs(&self) -> impl Iterator<Item = &'a LinkMeasurement> {
        self.summary.measurements.iter().map(|run| &run.links[self.number])
    }

    pub fn total(&self, count: fn(&LinkMeasurement) -> u64) -> f64 {
        self.runs().map(count).sum::<u64>() as f64
    }

    pub fn figure(&self, name: &str) -> f64 {
        self.summary.links[self.number].mean(name).unwrap_or(f64::NAN)
    }

    pub fn groups(&self) -> impl Iterator<Item = &'a Group> {
        let groups = self.scenario.groups.iter().filter(|group| group.count > 0);
        groups.filter(|group| self.scenario.path(group).contains(&self.number))
    }

    /// One of its keys, as `--set` takes it.
    pub fn key(&self, name: &str) -> String {
        let link = self.scenario.link(self.number);
        let hop = if self.scenario.bottlenecks.len() > 1 {
            format!("{}.", link.hop + 1)
        } else {
            String::new()
        };
        format!("bottleneck.{hop}{}{name}", if link.is_reversed { "reverse." } else { "" })
    }

    pub fn is_idle(&self) -> bool {
        self.figure("max_min_utilization") - self.figure("utilization") > IDLE_LIMIT
    }

    /// The mean size of the packets that it sent.
    pub fn packet_bytes(&self) -> f64 {
        self.total(|run| run.frame_bytes) / self.total(|run| run.sent_packets)
    }

    pub fn buffer_packets(&self) -> f64 {
        self.queue.link.buffer.packets(self.packet_bytes())
    }

    /// The queue's drops and marks.
    pub fn signals(&self) -> f64 {
        self.total(|run| run.dropped_packets + run.marked_packets)
    }

    /// The queue's mean length at those; not a number without any.
    pub fn queue_at_signals(&self) -> f64 {
        self.total(|run| run.queue_at_signals) / self.signals()
    }

    pub fn drops_when_full(&self) -> bool {
        self.queue_at_signals() >= FULL * self.buffer_packets().floor()
    }
}
