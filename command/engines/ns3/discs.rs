//! The queues and meters in ns-3's terms.

use anyhow::{Result, anyhow};
use fairaqm_core::params::{Kind, Param};
use fairaqm_core::units::{Unit, nanos};
use fairaqm_scenario::queues::{Resolved, Scheme};
use fairaqm_scenario::spelling::{ns3_type, upper_camel};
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

/// Any disc by its TypeId. It is told of the link where it has the usual attributes for that. `salt`
/// goes into its hash, so that the same flows do not collide in every run.
fn foreign_disc(queue: &Resolved<'_>, users: usize, salt: u32) -> Result<Disc> {
    let name = queue.scheme.name();
    let disc = Type::find("ns3::QueueDisc", name)
        .map_err(|error| if name.contains(':') { error } else { anyhow!(Scheme::unknown(name)) })?;
    let is_filter = |(name, text): &(&str, &str)| {
        *name == "classify" && disc.has("Flows") && matches!(*text, "source" | "flow")
    };
    let filters_by_user =
        queue.foreign_settings().any(|setting| is_filter(&setting) && setting.1 == "source");
    let mut attributes =
        disc.settings(queue.foreign_settings().filter(|setting| !is_filter(setting)))?;
    anyhow::ensure!(
        attributes.iter().all(|attribute| attribute.name != "MaxSize"),
        "MaxSize: set the bottleneck's `buffer` instead"
    );
    for (name, value) in [
        ("MaxSize", max_size(queue.link.buffer)),
        ("LinkBandwidth", format!("{:.0}bps", queue.link.rate)),
        ("LinkDelay", format!("{}ns", nanos(queue.link.delay))),
        ("Perturbation", salt.to_string()),
        ("Flows", (users + 2).max(1024).to_string()),
    ] {
        let is_wanted = name != "Flows" || filters_by_user;
        if is_wanted && disc.has(name) && attributes.iter().all(|attribute| attribute.name != name)
        {
            attributes.push(Attribute::new(name, value));
        }
    }
    Ok(Disc { type_id: disc.name, attributes, filters_by_user })
}

fn red_attributes(queue: &Resolved<'_>) -> Vec<Attribute> {
    let link = queue.link;
    let threshold_unit = match link.buffer {
        Buffer::Packets(_) => 1.0,
        Buffer::Bytes(_) => queue.number("mean_packet_size"),
    };
    let flag = |name: &str| queue.number(name) != 0.0;
    vec![
        Attribute::new("MinTh", threshold_unit * queue.number("min_threshold")),
        Attribute::new("MaxTh", threshold_unit * queue.number("max_threshold")),
        Attribute::new("LInterm", queue.number("max_probability").recip()),
        Attribute::new("LinkBandwidth", format!("{:.0}bps", link.rate)),
        Attribute::new("LinkDelay", format!("{}ns", nanos(link.delay))),
        Attribute::new("QW", queue.number("queue_weight")),
        Attribute::new("Gentle", flag("gentle")),
        Attribute::new("Wait", flag("wait")),
        Attribute::new("MeanPktSize", queue.number("mean_packet_size")),
        Attribute::new("UseEcn", flag("ecn")),
    ]
}

pub fn disc(scenario: &Scenario, link: usize, salt: u32) -> Result<Disc> {
    let queue = Resolved::new(scenario, link);
    let (type_id, mut attributes) = match queue.scheme {
        Scheme::Ours(entry) => {
            (ns3_type(entry), queue.settings.iter().map(our_attribute).collect())
        }
        Scheme::Foreign(_) => return foreign_disc(&queue, scenario.users(), salt),
        Scheme::Stock(stock) if stock.name == "red" => {
            ("ns3::RedQueueDisc".to_owned(), red_attributes(&queue))
        }
        Scheme::Stock(_) => ("ns3::FifoQueueDisc".to_owned(), Vec::new()),
    };
    attributes.push(Attribute::new("MaxSize", max_size(queue.link.buffer)));
    Ok(Disc { type_id, attributes, filters_by_user: false })
}
