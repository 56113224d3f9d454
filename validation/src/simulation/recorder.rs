//! Turns the events of any engine into a measurement, in memory that does not grow with time.

use std::net::IpAddr;

use fairaqm_core::Nanos;
use fairaqm_core::units::{nanos, seconds};
use fairaqm_scenario::{Scenario, address};
use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};

use super::bridge::Plan;
use super::plan::{FIRST_SOURCE_PORT, SAMPLES};

/// What one run measured after its warm-up. The series cover the warm-up too.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Measurement {
    pub seconds: f64,
    pub series_step_seconds: f64,
    pub groups: Vec<GroupMeasurement>,
    pub links: Vec<LinkMeasurement>,
    /// How far real-time ns-3 fell behind the wall clock, at the 99th percentile.
    pub lag_seconds: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct GroupMeasurement {
    pub users: Vec<UserMeasurement>,
    /// Of the transfers that began after the warm-up.
    pub finish_seconds: Vec<f64>,
    pub unfinished: u64,
    pub delivered_bytes_series: Vec<u64>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct UserMeasurement {
    /// Whole IP packets that left the user's last bottleneck.
    pub delivered_bytes: u64,
    pub delivered_packets: u64,
    /// What the receiving application read.
    pub goodput_bytes: u64,
    pub dropped_packets: u64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LinkMeasurement {
    pub frame_bytes: u64,
    pub sent_packets: u64,
    pub dropped_packets: u64,
    pub marked_packets: u64,
    pub mean_queue_packets: f64,
    pub mean_delay_seconds: f64,
    pub median_delay_seconds: f64,
    pub p99_delay_seconds: f64,
    pub queue_series: Vec<f64>,
    pub gauge_series: Vec<Vec<f64>>,
}

struct LinkState {
    measured: LinkMeasurement,
    delays: Histogram<u64>,
    queue_packets: u32,
    queue_since: Nanos,
}

struct Transfer {
    start: Nanos,
    remaining_bytes: u64,
}

pub struct Recorder {
    warmup: Nanos,
    duration: Nanos,
    step: Nanos,
    stop_when_finished: bool,
    groups: Vec<GroupMeasurement>,
    last_links: Vec<usize>,
    links: Vec<LinkState>,
    /// By group, user and source port.
    transfers: Vec<Vec<Vec<Transfer>>>,
    unfinished: u64,
}

impl Recorder {
    pub fn new(scenario: &Scenario, plan: &Plan) -> Self {
        let warmup = nanos(scenario.warmup);
        let mut groups = Vec::new();
        let mut transfers: Vec<Vec<Vec<Transfer>>> = Vec::new();
        let mut first_nodes = vec![plan.bottlenecks + 1];
        for group in &scenario.groups {
            groups.push(GroupMeasurement {
                users: vec![UserMeasurement::default(); group.count],
                delivered_bytes_series: vec![0; SAMPLES as usize],
                ..GroupMeasurement::default()
            });
            transfers.push((0..group.count).map(|_| Vec::new()).collect());
            first_nodes.push(first_nodes[groups.len() - 1] + group.count);
        }
        for connection in plan.connections.iter().filter(|connection| connection.bytes > 0) {
            let transfer = Transfer { start: connection.start, remaining_bytes: connection.bytes };
            transfers[connection.sink][connection.node - first_nodes[connection.sink]]
                .push(transfer);
            groups[connection.sink].unfinished += u64::from(connection.start >= warmup);
        }
        let link = |_| LinkState {
            measured: LinkMeasurement {
                queue_series: vec![0.0; SAMPLES as usize],
                ..Default::default()
            },
            delays: Histogram::new(3).expect("three digits are a valid precision"),
            queue_packets: 0,
            queue_since: 0,
        };
        Self {
            warmup,
            duration: plan.duration,
            step: plan.sample_interval,
            stop_when_finished: scenario.stop_when_finished,
            unfinished: groups.iter().map(|group| group.unfinished).sum(),
            groups,
            last_links: scenario.groups.iter().map(|group| group.last).collect(),
            links: (0..plan.bottlenecks).map(link).collect(),
            transfers,
        }
    }

    fn counts(&self, now: Nanos) -> bool {
        (self.warmup..self.duration).contains(&now)
    }

    fn user(&self, source: IpAddr) -> Option<(usize, usize)> {
        address::owner(source)
            .filter(|(group, user)| self.groups.get(*group).is_some_and(|g| *user < g.users.len()))
    }

    pub fn queue_changed(&mut self, link: usize, now: Nanos, packets: u32) {
        let link = &mut self.links[link];
        let (held, now) = (f64::from(link.queue_packets), now.min(self.duration));
        link.measured.mean_queue_packets +=
            held * now.saturating_sub(link.queue_since.max(self.warmup)) as f64;
        while link.queue_since < now {
            let sample = link.queue_since / self.step;
            let until = now.min((sample + 1) * self.step);
            link.measured.queue_series[sample as usize] += held * (until - link.queue_since) as f64;
            link.queue_since = until;
        }
        link.queue_packets = packets;
    }

    pub fn sent(&mut self, link: usize, now: Nanos, sojourn: Nanos) {
        if self.counts(now) {
            let link = &mut self.links[link];
            link.measured.sent_packets += 1;
            link.measured.mean_delay_seconds += seconds(sojourn);
            link.delays.record(sojourn).expect("the histogram resizes itself");
        }
    }

    pub fn dropped(&mut self, link: usize, now: Nanos, source: Option<IpAddr>) {
        if self.counts(now) {
            self.links[link].measured.dropped_packets += 1;
            if let Some((group, user)) = source.and_then(|source| self.user(source)) {
                self.groups[group].users[user].dropped_packets += 1;
            }
        }
    }

    pub fn marked(&mut self, link: usize, now: Nanos) {
        self.links[link].measured.marked_packets += u64::from(self.counts(now));
    }

    /// A frame reached the far end of a bottleneck, with an IP packet of this source and size.
    pub fn crossed(
        &mut self,
        link: usize,
        now: Nanos,
        frame_bytes: u32,
        datagram: Option<(IpAddr, u32)>,
    ) {
        let counts = self.counts(now);
        self.links[link].measured.frame_bytes += if counts { frame_bytes.into() } else { 0 };
        let Some((source, bytes)) = datagram.filter(|_| now < self.duration) else { return };
        if let Some((group, user)) =
            self.user(source).filter(|(group, _)| self.last_links[*group] == link)
        {
            let group = &mut self.groups[group];
            group.delivered_bytes_series[(now / self.step) as usize] += u64::from(bytes);
            if counts {
                group.users[user].delivered_bytes += u64::from(bytes);
                group.users[user].delivered_packets += 1;
            }
        }
    }

    /// An application read so many bytes.
    pub fn received(&mut self, now: Nanos, source: IpAddr, source_port: u16, bytes: u32) {
        let Some((index, user)) = self.user(source).filter(|_| now < self.duration) else { return };
        let counted_bytes = if self.counts(now) { bytes.into() } else { 0 };
        let group = &mut self.groups[index];
        group.users[user].goodput_bytes += counted_bytes;
        let nth = usize::from(source_port.wrapping_sub(FIRST_SOURCE_PORT));
        let Some(transfer) =
            self.transfers[index][user].get_mut(nth).filter(|t| t.remaining_bytes > 0)
        else {
            return;
        };
        transfer.remaining_bytes = transfer.remaining_bytes.saturating_sub(bytes.into());
        if transfer.remaining_bytes == 0 && transfer.start >= self.warmup {
            group.finish_seconds.push(seconds(now.saturating_sub(transfer.start)));
            group.unfinished -= 1;
            self.unfinished -= 1;
        }
    }

    pub fn is_done(&self) -> bool {
        self.stop_when_finished && self.unfinished == 0
    }

    pub fn sampled(&mut self, link: usize, gauges: &[f64]) {
        let series = &mut self.links[link].measured.gauge_series;
        series.resize(gauges.len(), Vec::new());
        series.iter_mut().zip(gauges).for_each(|(series, value)| series.push(*value));
    }

    pub fn finish(mut self, end: Nanos) -> Measurement {
        let end = end.min(self.duration);
        let window = end.saturating_sub(self.warmup).max(1);
        let whole_samples = (end / self.step) as usize;
        (0..self.links.len()).for_each(|link| self.queue_changed(link, end, 0));
        self.groups
            .iter_mut()
            .for_each(|group| group.delivered_bytes_series.truncate(whole_samples));
        let finish_link = |LinkState { mut measured, delays, .. }| {
            measured.mean_queue_packets /= window as f64;
            measured.mean_delay_seconds /= measured.sent_packets.max(1) as f64;
            measured.median_delay_seconds = seconds(delays.value_at_quantile(0.5));
            measured.p99_delay_seconds = seconds(delays.value_at_quantile(0.99));
            measured.queue_series.truncate(whole_samples);
            measured.queue_series.iter_mut().for_each(|area| *area /= self.step as f64);
            measured
        };
        Measurement {
            seconds: seconds(window),
            series_step_seconds: seconds(self.step),
            groups: self.groups,
            links: self.links.into_iter().map(finish_link).collect(),
            lag_seconds: None,
        }
    }
}
