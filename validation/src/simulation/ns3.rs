//! The ns-3 engine: spells the queues in ns-3's terms, and listens to the driver.

use std::net::IpAddr;

use anyhow::Result;
use fairaqm_core::params::{Kind, Param};
use fairaqm_core::units::{Unit, nanos};
use fairaqm_core::{IpVersion, Packet};
use fairaqm_scenario::queues::{Resolved, Scheme};
use fairaqm_scenario::{Buffer, Scenario, Setting};

use super::bridge::{self, Attribute, Disc, Ns3Setup, Plan};
use super::linux::Hosts;
use super::recorder::{Measurement, Recorder};
use crate::spelling::upper_camel;

pub const VERSION: &str = concat!("ns-", env!("FAIRAQM_NS3_VERSION"));

pub fn simulate(
    scenario: &Scenario,
    plan: Plan,
    recorder: Recorder,
    hosts: Option<Hosts>,
) -> Result<Measurement> {
    let edge_meter = Resolved::edge_meter(scenario);
    let setup = Ns3Setup {
        discs: (0..plan.bottlenecks).map(|link| disc(scenario, link)).collect(),
        has_edge_meters: edge_meter.is_some(),
        edge_meter: edge_meter.iter().flatten().map(our_attribute).collect(),
        taps: hosts.as_ref().map_or_else(Vec::new, Hosts::taps),
    };
    let mut observer = Observer { recorder, hosts };
    let end = bridge::simulate(&plan, &setup, &mut observer);
    let lag_seconds = observer.hosts.map(Hosts::finish).transpose()?;
    Ok(Measurement { lag_seconds, ..observer.recorder.finish(end) })
}

fn attribute(name: &str, value: impl ToString) -> Attribute {
    Attribute { name: name.to_owned(), value: value.to_string() }
}

fn value_text(param: &Param, setting: &Setting) -> String {
    match (setting, param.kind) {
        (Setting::Number(rate), Kind::Quantity { unit: Unit::Rate, .. }) => format!("{rate:.0}bps"),
        (Setting::Number(time), Kind::Quantity { unit: Unit::Time, .. }) => {
            format!("{}ns", nanos(*time))
        }
        (Setting::Number(bytes), Kind::Quantity { unit: Unit::Bytes, .. }) => bytes.to_string(),
        _ => setting.text(param),
    }
}

fn our_attribute((param, setting): &(&Param, Setting)) -> Attribute {
    attribute(&upper_camel(param.name), value_text(param, setting))
}

fn disc(scenario: &Scenario, link: usize) -> Disc {
    let bottleneck = &scenario.bottlenecks[link];
    let queue = Resolved::new(scenario, link);
    let renamed = |ours: &str, theirs: &str| {
        let found = queue.settings.iter().find(|(param, _)| param.name == ours);
        attribute(
            theirs,
            found.map(|(param, setting)| value_text(param, setting)).unwrap_or_default(),
        )
    };
    let (max_size, threshold_unit) = match bottleneck.buffer {
        Buffer::Packets(packets) => (format!("{packets}p"), 1.0),
        Buffer::Bytes(bytes) => (format!("{bytes}B"), queue.number("mean_packet_size")),
    };
    let filters_by_user = matches!(queue.scheme, Scheme::Stock(_))
        && queue.get("classify") == Some(&Setting::Text("source".to_owned()));
    let queues = attribute("Flows", (scenario.users() + 2).max(1024));
    let (class, mut attributes) = match queue.scheme {
        Scheme::Ours(entry) => {
            (upper_camel(entry.name), queue.settings.iter().map(our_attribute).collect())
        }
        Scheme::Stock(stock) => {
            let (class, attributes) = match stock.name {
                "red" => (
                    "Red",
                    vec![
                        attribute("MinTh", threshold_unit * queue.number("min_threshold")),
                        attribute("MaxTh", threshold_unit * queue.number("max_threshold")),
                        attribute("LInterm", queue.number("max_probability").recip()),
                        attribute("LinkBandwidth", format!("{:.0}bps", bottleneck.rate)),
                        attribute("LinkDelay", format!("{}ns", nanos(bottleneck.delay))),
                        renamed("queue_weight", "QW"),
                        renamed("gentle", "Gentle"),
                        renamed("wait", "Wait"),
                        renamed("mean_packet_size", "MeanPktSize"),
                        renamed("ecn", "UseEcn"),
                    ],
                ),
                "pie" => (
                    "Pie",
                    vec![renamed("target_delay", "QueueDelayReference"), renamed("ecn", "UseEcn")],
                ),
                "fqcodel" => (
                    "FqCoDel",
                    vec![queues, renamed("target_delay", "Target"), renamed("ecn", "UseEcn")],
                ),
                // CoDel's clock wraps at 2199 s, so this is as near to never as it goes.
                "drr" => (
                    "FqCoDel",
                    vec![queues, attribute("Target", "2000s"), attribute("DropBatchSize", 1)],
                ),
                _ => ("Fifo", Vec::new()),
            };
            (class.to_owned(), attributes)
        }
    };
    attributes.push(attribute("MaxSize", max_size));
    Disc { type_id: format!("ns3::{class}QueueDisc"), attributes, filters_by_user }
}

/// Takes the driver's events.
pub struct Observer {
    recorder: Recorder,
    hosts: Option<Hosts>,
}

fn address(bytes: &[u8]) -> Option<IpAddr> {
    <[u8; 4]>::try_from(bytes)
        .map(IpAddr::from)
        .or(<[u8; 16]>::try_from(bytes).map(IpAddr::from))
        .ok()
}

impl Observer {
    pub fn queue_changed(&mut self, link: usize, now: u64, packets: u32) {
        self.recorder.queue_changed(link, now, packets);
    }

    pub fn sent(&mut self, link: usize, now: u64, sojourn: u64) {
        self.recorder.sent(link, now, sojourn);
    }

    pub fn dropped(&mut self, link: usize, now: u64, source: &[u8]) {
        self.recorder.dropped(link, now, address(source));
    }

    pub fn marked(&mut self, link: usize, now: u64) {
        self.recorder.marked(link, now);
    }

    pub fn crossed(&mut self, link: usize, now: u64, frame_bytes: u32, datagram: &[u8]) {
        let facts = Packet::parse(datagram).ok().and_then(|packet| {
            let width = if packet.version == IpVersion::V4 { 4 } else { 16 };
            Some((address(&packet.source[..width])?, packet.bytes))
        });
        self.recorder.crossed(link, now, frame_bytes, facts);
    }

    pub fn received(&mut self, now: u64, source: &[u8], source_port: u16, bytes: u32) -> bool {
        if let Some(source) = address(source) {
            self.recorder.received(now, source, source_port, bytes);
        }
        !self.recorder.is_done()
    }

    pub fn sampled(&mut self, link: usize, gauges: &[f64]) {
        self.recorder.sampled(link, gauges);
    }

    pub fn ticked(&mut self, now: u64, lag: u64) -> bool {
        self.hosts.as_mut().is_none_or(|hosts| hosts.tick(now, lag, &mut self.recorder))
            && !self.recorder.is_done()
    }
}
