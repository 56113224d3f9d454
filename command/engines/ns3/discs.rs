//! The queues and meters in ns-3's terms.

use anyhow::{Result, anyhow};
use fairaqm_core::params::{Kind, Param};
use fairaqm_core::units::{Unit, nanos};
use fairaqm_scenario::queues::{Resolved, Scheme};
use fairaqm_scenario::spelling::upper_camel;
use fairaqm_scenario::{Buffer, Scenario, Setting};
use fairaqm_simulation::plan::Setting as Attribute;

use super::bridge::Disc;
use super::catalog::Type;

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
    Attribute::new(&upper_camel(param.name), value_text(param, setting))
}

/// The TypeId and the attributes of the scenario's edge meters.
pub fn edge_meter(scenario: &Scenario) -> Option<(String, Vec<Attribute>)> {
    let meter = Resolved::edge_meter(scenario)?;
    let attributes = meter.settings.iter().map(our_attribute).collect();
    Some((format!("ns3::{}Meter", upper_camel(meter.name)), attributes))
}

fn max_size(buffer: Buffer) -> String {
    match buffer {
        Buffer::Packets(packets) => format!("{packets}p"),
        Buffer::Bytes(bytes) => format!("{bytes}B"),
    }
}

/// Any disc by its TypeId. It is told of the link where it has the usual attributes for that.
fn foreign_disc(queue: &Resolved<'_>) -> Result<Disc> {
    let name = queue.scheme.name();
    let disc = Type::find("ns3::QueueDisc", name)
        .map_err(|error| if name.contains(':') { error } else { anyhow!(Scheme::unknown(name)) })?;
    let mut attributes = disc.settings(queue.foreign_settings())?;
    anyhow::ensure!(
        attributes.iter().all(|attribute| attribute.name != "MaxSize"),
        "MaxSize: set the bottleneck's `buffer` instead"
    );
    for (name, value) in [
        ("MaxSize", max_size(queue.link.buffer)),
        ("LinkBandwidth", format!("{:.0}bps", queue.link.rate)),
        ("LinkDelay", format!("{}ns", nanos(queue.link.delay))),
    ] {
        if disc.has(name) && attributes.iter().all(|attribute| attribute.name != name) {
            attributes.push(Attribute::new(name, value));
        }
    }
    Ok(Disc { type_id: disc.name, attributes, filters_by_user: false })
}

pub fn disc(scenario: &Scenario, link: usize) -> Result<Disc> {
    let queue = Resolved::new(scenario, link);
    let bottleneck = queue.link;
    let renamed = |ours: &str, theirs: &str| {
        let found = queue.settings.iter().find(|(param, _)| param.name == ours);
        Attribute::new(
            theirs,
            found.map(|(param, setting)| value_text(param, setting)).unwrap_or_default(),
        )
    };
    let threshold_unit = match bottleneck.buffer {
        Buffer::Packets(_) => 1.0,
        Buffer::Bytes(_) => queue.number("mean_packet_size"),
    };
    let filters_by_user =
        matches!(queue.scheme, Scheme::Stock(_)) && queue.is("classify", "source");
    let queues = Attribute::new("Flows", (scenario.users() + 2).max(1024));
    let (class, mut attributes) = match queue.scheme {
        Scheme::Ours(entry) => {
            (upper_camel(entry.name), queue.settings.iter().map(our_attribute).collect())
        }
        Scheme::Foreign(_) => return foreign_disc(&queue),
        Scheme::Stock(stock) => {
            let (class, attributes) = match stock.name {
                "red" => (
                    "Red",
                    vec![
                        Attribute::new("MinTh", threshold_unit * queue.number("min_threshold")),
                        Attribute::new("MaxTh", threshold_unit * queue.number("max_threshold")),
                        Attribute::new("LInterm", queue.number("max_probability").recip()),
                        Attribute::new("LinkBandwidth", format!("{:.0}bps", bottleneck.rate)),
                        Attribute::new("LinkDelay", format!("{}ns", nanos(bottleneck.delay))),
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
                "codel" => {
                    ("CoDel", vec![renamed("target_delay", "Target"), renamed("ecn", "UseEcn")])
                }
                "fqcodel" => (
                    "FqCoDel",
                    vec![queues, renamed("target_delay", "Target"), renamed("ecn", "UseEcn")],
                ),
                // CoDel's clock wraps at 2199 s, so this is as near to never as it goes.
                "drr" => (
                    "FqCoDel",
                    vec![
                        queues,
                        Attribute::new("Target", "2000s"),
                        Attribute::new("DropBatchSize", 1),
                    ],
                ),
                _ => ("Fifo", Vec::new()),
            };
            (class.to_owned(), attributes)
        }
    };
    attributes.push(Attribute::new("MaxSize", max_size(bottleneck.buffer)));
    Ok(Disc { type_id: format!("ns3::{class}QueueDisc"), attributes, filters_by_user })
}
