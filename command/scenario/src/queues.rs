//! The queues that a bottleneck can have, and the settings that each gets from a scenario.

use fairaqm_core::params::{Kind, Param, Value};
use fairaqm_core::registry::{self, Entry, Gauge};
use fairaqm_core::units::Unit;
use fairaqm_core::{Advice, Adviser, Config, LinkFacts, Queue, Scheduler, did_you_mean, same_name};

use crate::spelling::{lower_camel, ned_type, ns3_type, upper_camel};
use crate::{Bottleneck, Group, Params, Scenario, Setting, address, red};

/// A queue of the simulator's own.
#[derive(Debug)]
pub struct Stock {
    pub name: &'static str,
    pub summary: &'static str,
    params: &'static [Param],
}

const FINDS_USERS: (&str, &str) = ("classify", "user");

pub const STOCK: &[Stock] = &[
    Stock { name: "fifo", summary: "The simulator's drop-tail queue.", params: &[] },
    Stock {
        name: "red",
        summary: "The simulator's RED. INET's has neither `gentle` nor `ecn`, so `classic-red` stands in for those.",
        params: red::PARAMS,
    },
];

fn ours() -> impl Iterator<Item = &'static Entry> {
    registry::queues().chain(registry::SCHEDULERS.iter().copied())
}

#[derive(Clone, Copy, Debug)]
pub enum Scheme<'a> {
    Ours(&'static Entry),
    Stock(&'static Stock),
    /// Any queue by the simulator's name for it: a TypeId or a NED type. Only the simulator can
    /// check its parameters.
    Foreign(&'a str),
}

impl<'a> Scheme<'a> {
    pub fn all() -> impl Iterator<Item = Self> {
        let rivals = registry::SCHEDULERS.iter().copied().map(Self::Ours);
        registry::queues().map(Self::Ours).chain(STOCK.iter().map(Self::Stock)).chain(rivals)
    }

    pub fn find(name: &'a str) -> Result<Self, String> {
        if let Some(scheme) = Self::all().find(|scheme| same_name(name, scheme.name())) {
            return Ok(scheme);
        }
        let is_part_of_name = |letter: char| letter.is_alphanumeric() || "_:.<>".contains(letter);
        let name = name.trim();
        // A type without a namespace or a package is in camel case, unlike a short name.
        let is_type = name.contains([':', '.'])
            || (name.contains(char::is_uppercase) && name.contains(char::is_lowercase));
        if is_type && name.chars().all(is_part_of_name) {
            Ok(Self::Foreign(name))
        } else {
            Err(Self::unknown(name))
        }
    }

    /// What to say of a name that is neither a short one nor the simulator's.
    pub fn unknown(name: &str) -> String {
        let hint = did_you_mean(name, Self::all().map(Self::name));
        format!(
            "`{name}` is unknown; {hint}. Any other queue goes by its full name, such as \
             ns3::CobaltQueueDisc or inet.queueing.queue.DropHeadQueue, and --load brings your own"
        )
    }

    pub fn name(self) -> &'a str {
        match self {
            Self::Ours(Entry { name: "fq-codel", .. }) => "fqcodel",
            Self::Ours(Entry { name: "fq-codel-nested", .. }) => "fqcodel/nested",
            Self::Ours(entry) => entry.name,
            Self::Stock(stock) => stock.name,
            Self::Foreign(name) => name,
        }
    }

    pub fn params(self) -> Vec<&'static Param> {
        match self {
            Self::Ours(entry) => entry.params().collect(),
            Self::Stock(stock) => stock.params.iter().collect(),
            Self::Foreign(_) => Vec::new(),
        }
    }

    pub fn param(self, name: &str) -> Option<&'static Param> {
        self.params().into_iter().find(|param| param.name == name)
    }

    /// Whether it is known to send its packets in the order of their arrival.
    pub fn keeps_one_fifo(self) -> bool {
        !matches!(self, Self::Foreign(_)) && self.param("quantum").is_none()
    }

    /// Whether it is one of the five schemes.
    pub fn is_published(self) -> bool {
        matches!(self, Self::Ours(_)) && self.param("tuning").is_some()
    }

    /// The state that the scheme of this name reports on every simulator.
    pub fn gauges(name: &str) -> &'static [Gauge] {
        ours().find(|entry| Scheme::Ours(entry).name() == name).map_or(&[], |entry| entry.gauges)
    }

    /// The meter whose labels the scheme of this name reads.
    pub fn edge_meter(name: &str) -> Option<&'static Entry> {
        registry::queues().find(|entry| entry.name == name)?.edge_meter()
    }

    /// What a parameter is unless it is set. A scenario's users are its sources.
    pub fn default(self, name: &str) -> Option<Setting> {
        let param = self.param(name)?;
        let default = if (name, param.default) == FINDS_USERS { "source" } else { param.default };
        param.parse(default).ok().map(Setting::from)
    }

    /// The key under which this queue takes a parameter, if it has that. A TypeId or a
    /// NED type has those of the scheme of ours that it stands for.
    fn key_for(self, name: &str) -> Option<(String, &'static Param)> {
        let Self::Foreign(type_name) = self else {
            return self.param(name).map(|param| (name.to_owned(), param));
        };
        let is_disc = |entry: &&Entry| {
            ns3_type(entry)
                .eq_ignore_ascii_case(&format!("ns3::{}", type_name.trim_start_matches("ns3::")))
        };
        let is_module =
            |entry: &&Entry| type_name.strip_prefix("fairaqm.") == Some(&ned_type(entry.name));
        let (entry, key) = match ours().find(is_disc) {
            Some(entry) => (entry, upper_camel(name)),
            None => (ours().find(is_module)?, lower_camel(name)),
        };
        Self::Ours(entry).param(name).map(|param| (key, param))
    }
}

impl Bottleneck {
    /// Sets a parameter where the queue has it and it is not set.
    pub(crate) fn state_default(&mut self, name: &str, value: Setting) {
        let Ok(scheme) = Scheme::find(&self.scheme) else { return };
        if let Some((key, param)) = scheme.key_for(name).filter(|(key, _)| !self.has_param(key)) {
            let is_foreign = matches!(scheme, Scheme::Foreign(_));
            self.params
                .insert(key, if is_foreign { Setting::Text(value.text(param)) } else { value });
        }
    }

    pub(crate) fn sets_ecn(&self) -> bool {
        ["ecn", "useecn", "use_ecn"].iter().any(|name| self.has_param(name))
    }

    pub(crate) fn has_param(&self, name: &str) -> bool {
        self.params.keys().any(|key| same_name(key, name))
    }
}

impl From<&str> for Setting {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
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

/// The meter that labels each user's packets where they enter.
pub struct EdgeMeter {
    pub name: &'static str,
    pub settings: Vec<(&'static Param, Setting)>,
}

/// A bottleneck's queue with all that its scheme is to be told.
pub struct Resolved<'a> {
    pub scheme: Scheme<'a>,
    pub link: &'a Bottleneck,
    /// For our schemes what the user set; for stock queues everything.
    pub settings: Vec<(&'static Param, Setting)>,
    /// The settings that only the simulator knows.
    foreign: Params,
    packet_bytes: Option<f64>,
}

impl<'a> Resolved<'a> {
    pub fn new(scenario: &'a Scenario, link: usize) -> Self {
        let bottleneck = scenario.link(link).spec;
        let scheme =
            Scheme::find(&bottleneck.scheme).expect("a checked scenario has known schemes");
        let mut params = bottleneck.params.clone();
        if let Some((key, param)) = scheme.key_for(FINDS_USERS.0) {
            let by_default = !bottleneck.has_param(&key) && param.default == FINDS_USERS.1;
            if by_default || params.get(&key) == Some(&FINDS_USERS.1.into()) {
                params.insert(key, "source".into());
            }
        }
        // A scenario says whether its queues mark, so that all of them do so alike.
        if let Some((key, _)) = scheme.key_for("ecn").filter(|_| !bottleneck.sets_ecn()) {
            let is_foreign = matches!(scheme, Scheme::Foreign(_));
            params.insert(key, if is_foreign { "false".into() } else { Setting::Number(0.0) });
        }
        match scheme {
            Scheme::Ours(_) => add_group_rules(&mut params, scheme, scenario),
            Scheme::Stock(Stock { name: "red", .. }) => red::fill_in(&mut params, bottleneck),
            _ => {}
        }
        // A turn of a round robin is one of the largest packets.
        if scheme.param("quantum").is_some() {
            let largest =
                scenario.groups.iter().map(|group| group.packet_size).fold(1500, u32::max);
            params.entry("quantum".to_owned()).or_insert(Setting::Number(largest.into()));
        }
        let settings =
            scheme.params().into_iter().filter_map(|p| Some((p, params.remove(p.name)?)));
        let settings = settings.collect();
        Self { scheme, link: bottleneck, settings, foreign: params, packet_bytes: None }
    }

    /// The same queue once it has met packets of this mean size, if that is a number.
    pub fn with_packets_of(self, bytes: f64) -> Self {
        Self { packet_bytes: Some(bytes).filter(|bytes| bytes.is_finite()), ..self }
    }

    /// The edge meter of the first queue that has one, with that queue's settings as far as the
    /// meter has them.
    pub fn edge_meter(scenario: &'a Scenario) -> Option<EdgeMeter> {
        let mut links = scenario.bottlenecks.iter().enumerate().filter(|_| scenario.edge_meters);
        let (link, meter) =
            links.find_map(|(at, link)| Some((at, Scheme::edge_meter(&link.scheme)?)))?;
        let bytes =
            scenario.groups.iter().map(|group| group.count as f64 * f64::from(group.packet_size));
        let senders: usize = scenario.groups.iter().map(|group| group.count).sum();
        let queue = Self::new(scenario, link).with_packets_of(bytes.sum::<f64>() / senders as f64);
        let mut settings =
            if queue.is("tuning", "auto") { queue.effective() } else { queue.settings };
        settings.retain(|(param, _)| meter.params().any(|own| own.name == param.name));
        Some(EdgeMeter { name: meter.name, settings })
    }

    /// What one of our queues says of its settings.
    pub fn advice(&self) -> Vec<Advice> {
        let (sender, advice) = std::sync::mpsc::channel();
        self.build(Some(Box::new(move |one: &Advice| _ = sender.send(one.clone()))));
        advice.try_iter().collect()
    }

    /// Starts one of our queues on this link, and returns its values; `None` for any other.
    fn build(
        &self,
        adviser: Option<Adviser>,
    ) -> Option<fairaqm_core::Result<Vec<(&'static Param, Setting)>>> {
        let Scheme::Ours(entry) = self.scheme else { return None };
        let build = || {
            let mut config = Config::new(entry.name)?;
            for (param, setting) in &self.settings {
                config.set(param.name, &setting.text(param))?;
            }
            let mut facts = LinkFacts::default();
            facts.rate = self.link.first_rate().ceil();
            facts.is_inexact = self.link.trace.is_some();
            macro_rules! values_of {
                ($kind:ty) => {{
                    let mut queue = <$kind>::on_link(
                        &config,
                        self.link.buffer.into(),
                        0,
                        Some(facts),
                        adviser,
                    )?;
                    self.packet_bytes.map_or(Ok(()), |bytes| queue.learn_packet_size(0, bytes))?;
                    entry
                        .params()
                        .map(|param| Ok((param, queue.value(param.name)?.into())))
                        .collect()
                }};
            }
            if entry.is_scheduler() { values_of!(Scheduler) } else { values_of!(Queue) }
        };
        Some(build())
    }

    /// Every parameter with the value that it has at the start, derived and tuned ones too.
    pub fn effective(&self) -> Vec<(&'static Param, Setting)> {
        self.build(None).and_then(Result::ok).unwrap_or_else(|| self.settings.clone())
    }

    /// The delay that a rival aims at, or 0 for any other queue.
    pub fn target_delay(&self) -> f64 {
        let is_rival = matches!(self.scheme, Scheme::Ours(entry) if entry.is_scheduler());
        match self.get("target_delay").cloned().or(self.scheme.default("target_delay")) {
            Some(Setting::Number(seconds)) if is_rival => seconds,
            _ => 0.0,
        }
    }

    /// The settings of a foreign queue, as text.
    pub fn foreign_settings(&self) -> impl Iterator<Item = (&str, &str)> {
        self.foreign.iter().filter_map(|(name, setting)| match setting {
            Setting::Text(text) => Some((name.as_str(), text.as_str())),
            Setting::Number(_) => None,
        })
    }

    pub fn get(&self, name: &str) -> Option<&Setting> {
        self.settings.iter().find(|(param, _)| param.name == name).map(|(_, setting)| setting)
    }

    pub fn is(&self, name: &str, choice: &str) -> bool {
        matches!(self.get(name), Some(Setting::Text(text)) if text == choice)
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
fn group_terms<'g>(
    scenario: &Scenario,
    group: &'g Group,
    scheme: Scheme<'_>,
) -> Vec<(&'g str, Option<String>)> {
    // Weights are relative, but some schemes multiply a rate or an allowance by them.
    let present = scenario.groups.iter().filter(|group| group.count > 0);
    let least = present.map(|group| group.weight).fold(f64::INFINITY, f64::min);
    let weight = (group.count > 0 && group.weight != least)
        .then(|| ("weight", Setting::Number(group.weight / least)));
    let asked =
        group.params.iter().map(|(name, value)| (name.as_str(), value.clone())).chain(weight);
    let term = |(name, value): (&'_ str, Setting)| {
        let param = scheme.param(if name == "class" { "rules" } else { name })?;
        Some(format!("{name}={}", value.text(param)))
    };
    asked.map(|asked| (asked.0, term(asked))).collect()
}

fn add_group_rules(params: &mut Params, scheme: Scheme<'_>, scenario: &Scenario) {
    let mut rules = Vec::new();
    for (index, group) in scenario.user_groups().enumerate().filter(|(_, group)| group.count > 0) {
        let terms: Vec<_> =
            group_terms(scenario, group, scheme).into_iter().filter_map(|term| term.1).collect();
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

/// Builds the queue once, so that what is wrong with it shows before any simulation.
pub fn check(scenario: &Scenario, link: usize) -> Result<(), String> {
    let queue = Resolved::new(scenario, link);
    if let Some(built) = queue.build(None) {
        return built.map(drop).map_err(|error| error.to_string());
    }
    if queue.scheme.name() == "red"
        && queue.number("min_threshold") >= queue.number("max_threshold")
    {
        return Err("min_threshold must be below max_threshold".to_owned());
    }
    Ok(())
}

/// A note on each value that no queue takes into account.
pub fn unused_values(scenario: &Scenario) -> Vec<String> {
    let mut notes = Vec::new();
    if scenario.edge_meters && Resolved::edge_meter(scenario).is_none() {
        notes.push("no queue has a use for `edge_meters`, as abc and csfq have".to_owned());
    }
    for group in scenario.user_groups() {
        let schemes: Vec<_> = scenario
            .path(group)
            .into_iter()
            .map(|link| Resolved::new(scenario, link).scheme)
            .collect();
        for (at, (name, _)) in group_terms(scenario, group, schemes[0]).into_iter().enumerate() {
            if schemes.iter().all(|scheme| group_terms(scenario, group, *scheme)[at].1.is_none()) {
                let is_foreign = matches!(schemes[0], Scheme::Foreign(_));
                let lack = if is_foreign {
                    "goes by its type, so it is not told"
                } else {
                    "has no use for"
                };
                notes.push(format!(
                    "{} {lack} `{name}` of `{}`",
                    schemes[0].name(),
                    group.users_name()
                ));
            }
        }
    }
    notes
}
