//! The queues that a bottleneck can have, and the settings that each gets from a scenario.

use fairaqm_core::params::{Kind, Param, Value};
use fairaqm_core::registry::{self, Entry};
use fairaqm_core::units::Unit;
use fairaqm_core::{Config, Queue, did_you_mean, same_name};

use crate::{Buffer, Group, Params, Scenario, Setting, address};

/// A queue of the simulator's own.
#[derive(Debug)]
pub struct Stock {
    pub name: &'static str,
    pub summary: &'static str,
    params: &'static [Param],
}

const ECN: Param =
    Param::flag("ecn", false).help("Mark ECN-capable packets rather than drop them.");
const CLASSIFY: Param = Param::choice("classify", "flow", &["flow", "source"])
    .help("A queue per 5-tuple, or per user.");
const TARGET_DELAY: Param = Param::quantity("target_delay", "15ms", Unit::Time, 1e-6, 10.0)
    .help("The queueing delay to hold.");

pub const STOCK: &[Stock] = &[
    Stock { name: "fifo", summary: "The simulator's drop-tail queue.", params: &[] },
    Stock {
        name: "red",
        summary: "The simulator's RED, with the thresholds and defaults of `classic-red`.",
        params: &[
            Param::number("min_threshold", "0", 0.0, 1e9)
                .help("In packets. 0 is a quarter of the buffer."),
            Param::number("max_threshold", "0", 0.0, 1e9)
                .help("In packets. 0 is half of the buffer."),
            Param::number("max_probability", "0.02", 1e-9, 1.0)
                .help("The probability at `max_threshold`."),
            Param::number("queue_weight", "0.002", 1e-9, 1.0)
                .help("The weight of each sample in the average."),
            Param::flag("gentle", false)
                .help("Rise to 1 at twice `max_threshold` rather than at once."),
            Param::flag("wait", false)
                .help("Wait 1/p packets after each drop, which lowers the loss rate."),
            Param::quantity("mean_packet_size", "1500B", Unit::Bytes, 1.0, 65_535.0)
                .help("Converts idle time and a buffer in bytes into packets."),
            ECN,
        ],
    },
    Stock { name: "pie", summary: "ns-3's PIE.", params: &[TARGET_DELAY, ECN] },
    Stock {
        name: "fqcodel",
        summary: "ns-3's FqCoDel, per flow or per user.",
        params: &[CLASSIFY, TARGET_DELAY.with_default("5ms"), ECN],
    },
    Stock {
        name: "drr",
        summary: "Deficit round robin per user: ns-3's FqCoDel with CoDel off.",
        params: &[CLASSIFY.with_default("source")],
    },
];

#[derive(Clone, Copy, Debug)]
pub enum Scheme {
    Ours(&'static Entry),
    Stock(&'static Stock),
}

impl Scheme {
    pub fn all() -> impl Iterator<Item = Self> {
        registry::queues().map(Self::Ours).chain(STOCK.iter().map(Self::Stock))
    }

    pub fn find(name: &str) -> Result<Self, String> {
        Self::all().find(|scheme| same_name(name, scheme.name())).ok_or_else(|| {
            format!("`{name}` is unknown; {}", did_you_mean(name, Self::all().map(Self::name)))
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Ours(entry) => entry.name,
            Self::Stock(stock) => stock.name,
        }
    }

    pub fn params(self) -> Vec<&'static Param> {
        match self {
            Self::Ours(entry) => entry.params().collect(),
            Self::Stock(stock) => stock.params.iter().collect(),
        }
    }

    pub fn param(self, name: &str) -> Option<&'static Param> {
        self.params().into_iter().find(|param| param.name == name)
    }

    pub fn default_packets(self) -> u32 {
        match self {
            Self::Ours(entry) => entry.default_packets().unwrap_or_default(),
            Self::Stock(_) => 100,
        }
    }
}

impl From<Value> for Setting {
    fn from(value: Value) -> Self {
        match value {
            Value::Number(number) => Self::Number(number),
            Value::Text(text) => Self::Text(text),
        }
    }
}

impl Setting {
    /// The value, exactly, in a form that `param` reads.
    pub fn text(&self, param: &Param) -> String {
        match (self, param.kind) {
            (Self::Text(text), _) => text.clone(),
            (Self::Number(number), Kind::Flag) => (*number != 0.0).to_string(),
            (Self::Number(number), Kind::Quantity { unit: Unit::Rate, .. }) => {
                format!("{number}bps")
            }
            (Self::Number(number), Kind::Quantity { unit: Unit::Time, .. }) => format!("{number}s"),
            (Self::Number(number), Kind::Quantity { unit: Unit::Bytes, .. }) => {
                format!("{number}B")
            }
            (Self::Number(number), _) => number.to_string(),
        }
    }
}

/// A bottleneck's queue with all that its scheme is to be told.
pub struct Resolved {
    pub scheme: Scheme,
    /// For our schemes what differs from the defaults; for stock queues everything.
    pub settings: Vec<(&'static Param, Setting)>,
}

impl Resolved {
    pub fn new(scenario: &Scenario, link: usize) -> Self {
        let bottleneck = &scenario.bottlenecks[link];
        let scheme =
            Scheme::find(&bottleneck.scheme).expect("a checked scenario has known schemes");
        let mut params = bottleneck.params.clone();
        match scheme {
            Scheme::Ours(_) => add_group_rules(&mut params, scheme, scenario),
            Scheme::Stock(stock) => add_stock_defaults(&mut params, stock, bottleneck.buffer),
        }
        let settings =
            scheme.params().into_iter().filter_map(|p| Some((p, params.remove(p.name)?)));
        Self { scheme, settings: settings.collect() }
    }

    /// The settings of the edge meters: those of the first ABC queue, as far as a meter has them.
    pub fn edge_meter(scenario: &Scenario) -> Option<Vec<(&'static Param, Setting)>> {
        let link = scenario.bottlenecks.iter().position(|link| link.scheme == "abc")?;
        let meter = registry::find("activity").ok().filter(|_| scenario.edge_meters)?;
        let mut settings = Self::new(scenario, link).settings;
        settings.retain(|(param, _)| meter.params().any(|own| own.name == param.name));
        Some(settings)
    }

    pub fn get(&self, name: &str) -> Option<&Setting> {
        self.settings.iter().find(|(param, _)| param.name == name).map(|(_, setting)| setting)
    }

    /// A numeric setting, or 0 where there is none.
    pub fn number(&self, name: &str) -> f64 {
        match self.get(name) {
            Some(Setting::Number(number)) => *number,
            _ => 0.0,
        }
    }
}

/// The values that a group asks for, by name; `None` where `scheme` has no use for one.
fn group_terms(group: &Group, scheme: Scheme) -> Vec<(&str, Option<String>)> {
    let weight = (group.weight != 1.0).then_some(("weight", Setting::Number(group.weight)));
    let asked =
        group.params.iter().map(|(name, value)| (name.as_str(), value.clone())).chain(weight);
    let term = |(name, value): (&'_ str, Setting)| {
        let param = scheme.param(if name == "class" { "rules" } else { name })?;
        Some(format!("{name}={}", value.text(param)))
    };
    asked.map(|asked| (asked.0, term(asked))).collect()
}

fn add_group_rules(params: &mut Params, scheme: Scheme, scenario: &Scenario) {
    let mut rules = Vec::new();
    for (index, group) in scenario.groups.iter().enumerate() {
        let terms: Vec<_> =
            group_terms(group, scheme).into_iter().filter_map(|term| term.1).collect();
        let (network, length) = address::group_prefix(scenario.ipv6, index);
        if !terms.is_empty() {
            rules.push(format!("src={network}/{length} -> {}", terms.join(" ")));
        }
    }
    if !rules.is_empty() {
        if let Some(Setting::Text(own)) = params.remove("rules") {
            rules.push(own);
        }
        params.insert("rules".to_owned(), Setting::Text(rules.join("; ")));
    }
}

fn add_stock_defaults(params: &mut Params, stock: &Stock, buffer: Buffer) {
    for param in stock.params {
        let default = || param.parse(param.default).expect("defaults are valid").into();
        params.entry(param.name.to_owned()).or_insert_with(default);
    }
    if let Some(&Setting::Number(packet_size)) = params.get("mean_packet_size") {
        for (name, part) in [("min_threshold", 0.25), ("max_threshold", 0.5)] {
            if params[name] == Setting::Number(0.0) {
                params.insert(name.to_owned(), Setting::Number(part * buffer.packets(packet_size)));
            }
        }
    }
}

/// Builds the queue once, so that what is wrong with it shows before any simulation.
pub fn check(scenario: &Scenario, link: usize) -> Result<(), String> {
    let bottleneck = &scenario.bottlenecks[link];
    let queue = Resolved::new(scenario, link);
    match (queue.scheme, bottleneck.buffer) {
        (Scheme::Ours(entry), buffer) => {
            let build = || {
                let mut config = Config::new(entry.name)?;
                for (param, setting) in &queue.settings {
                    config.set(param.name, &setting.text(param))?;
                }
                if queue.number("link_rate") == 0.0 {
                    config.set_number("link_rate", bottleneck.rate)?;
                }
                Queue::new(&config, buffer.into(), 0)
            };
            build().map(drop).map_err(|error| error.to_string())
        }
        (Scheme::Stock(Stock { name: name @ ("fqcodel" | "drr"), .. }), Buffer::Bytes(_)) => {
            Err(format!("{name} needs a buffer in packets"))
        }
        (Scheme::Stock(Stock { name: "red", .. }), _)
            if queue.number("min_threshold") >= queue.number("max_threshold") =>
        {
            Err("min_threshold must be below max_threshold".to_owned())
        }
        _ => Ok(()),
    }
}

/// A note on each per-group value that no queue on the group's path takes into account.
pub fn unused_group_values(scenario: &Scenario) -> Vec<String> {
    let mut notes = Vec::new();
    for group in &scenario.groups {
        let schemes: Vec<_> =
            (group.first..=group.last).map(|link| Resolved::new(scenario, link).scheme).collect();
        for (at, (name, _)) in group_terms(group, schemes[0]).into_iter().enumerate() {
            if schemes.iter().all(|scheme| group_terms(group, *scheme)[at].1.is_none()) {
                notes.push(format!(
                    "{} has no use for `{name}` of `{}`",
                    schemes[0].name(),
                    group.name
                ));
            }
        }
    }
    notes
}
