//! Maps packets to exact class keys, by a base mode and by rules.

mod key;
mod rules;
mod sides;

pub(crate) use key::ClassKey;
pub(crate) use rules::Profile;
pub(crate) use sides::{Side, Sides};

use crate::error::{Error, Result};
use crate::packet::{IpVersion, Packet, TCP, address_of};
use crate::table::{Param, Settings};
use crate::units::Unit;
use rules::{Rule, prefix_mask};

const MODES: &[&str] =
    &["user", "flow", "source", "destination", "dscp", "protocol", "tcp-or-not", "given"];
pub(crate) const CLASSIFY: Param = Param::choice("classify", "flow", MODES)
    .help("What makes packets one class: an address at the end where the queue finds its users to be, the 5-tuple, an address, a header field, TCP against the rest, or a class that the caller gives.").fixed();
/// A meter sees too little of the traffic to find the users' end.
const METER_CLASSIFY: Param = Param::choice("classify", "flow", MODES.split_at(1).1)
    .help("What makes packets one class: the 5-tuple, an address, a header field, TCP against the rest, or a class that the caller gives.").fixed();
const IPV4_PREFIX: Param = Param::quantity("ipv4_prefix", "32", Unit::Count, 0.0, 32.0)
    .help("The leading bits of an IPv4 address that count in classification.")
    .fixed();
const IPV6_PREFIX: Param = Param::quantity("ipv6_prefix", "128", Unit::Count, 0.0, 128.0)
    .help("The leading bits of an IPv6 address that count in classification.")
    .fixed();
const RULES: Param = Param::text("rules", "")
    .help("Rules that give traffic its own class or per-class values, such as `src=10.1.0.0/16 -> weight=2; proto=udp -> class=media`. The first match wins.");
pub(crate) const MAX_FLOWS: Param = Param::quantity("max_flows", "65536", Unit::Count, 1.0, 1e8)
    .help("The most classes that have a record of their own. Further ones share one record.")
    .fixed();
pub(crate) const WEIGHT: Param = Param::number("weight", "1", 1e-6, 1e6)
    .help("A class's claim on the link, relative to the others.")
    .per_class();

/// The parameters of a scheme that tells classes apart, by `mode` unless the user says otherwise.
pub(crate) const fn params(mode: &'static str) -> [Param; 5] {
    [CLASSIFY.with_default(mode), IPV4_PREFIX, IPV6_PREFIX, RULES, MAX_FLOWS]
}

/// As [`params`], for a meter.
pub(crate) const fn meter_params(mode: &'static str) -> [Param; 5] {
    [METER_CLASSIFY.with_default(mode), IPV4_PREFIX, IPV6_PREFIX, RULES, MAX_FLOWS]
}

#[inline(always)]
fn flow_fields(packet: &Packet) -> u64 {
    let ports = u64::from(packet.source_port) << 16 | u64::from(packet.destination_port);
    ports << 12 | u64::from(packet.protocol) << 4 | packet.version as u64
}

/// The key of a packet's 5-tuple, within its class's profile.
#[inline]
pub(crate) fn flow_in(class: ClassKey, packet: &Packet) -> ClassKey {
    let [source, destination] = [packet.source, packet.destination].map(u128::from_be_bytes);
    ClassKey::new(source, destination, flow_fields(packet), class.profile() as u16)
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mode {
    Flow,
    Source,
    Destination,
    Dscp,
    Protocol,
    TcpOrNot,
    Given,
}

#[derive(Debug)]
pub(crate) struct Classifier {
    mode: Mode,
    ipv4_mask: u128,
    ipv6_mask: u128,
    rules: Vec<Rule>,
    profiles: Vec<Profile>,
}

impl Classifier {
    pub fn new(config: &Settings) -> Result<Self> {
        let mode = match config.text(&CLASSIFY) {
            "flow" => Mode::Flow,
            "source" => Mode::Source,
            "destination" => Mode::Destination,
            "dscp" => Mode::Dscp,
            "protocol" => Mode::Protocol,
            "tcp-or-not" => Mode::TcpOrNot,
            _ => Mode::Given,
        };
        let mut defaults = config.clone();
        // Each profile would otherwise hold a copy of all the rules.
        defaults.set(RULES.name, "")?;
        let (rules, profiles) =
            rules::parse(config.text(&RULES), defaults).map_err(|problem| RULES.error(problem))?;
        Ok(Self {
            mode,
            ipv4_mask: prefix_mask(config.number(&IPV4_PREFIX) as u32),
            ipv6_mask: prefix_mask(config.number(&IPV6_PREFIX) as u32),
            rules,
            profiles,
        })
    }

    /// The sets of per-class values, indexed by [`ClassKey::profile`]. The first is the default.
    pub fn profiles(&self) -> &[Profile] {
        &self.profiles
    }

    pub fn profiles_mut(&mut self) -> &mut [Profile] {
        &mut self.profiles
    }

    /// Refuses rules under which the records of running classes would mean something else.
    pub fn check_change_to(&self, new: &Self) -> Result<()> {
        let is_same_class =
            |(a, b): (&Profile, &Profile)| a.path == b.path && a.is_one_class == b.is_one_class;
        if self.rules == new.rules && self.profiles.iter().zip(&new.profiles).all(is_same_class) {
            return Ok(());
        }
        let problem = "only their values can change after the start, not their matches or classes";
        Err(Error::fixed(RULES.name, problem))
    }

    #[inline]
    pub fn can_classify(&self, packet: &Packet) -> bool {
        packet.version != IpVersion::None || (packet.is_data && self.mode == Mode::Given)
    }

    /// Whether ports, or IPv6's protocol behind extension headers, can change a packet's class.
    pub fn reads_payload(&self) -> bool {
        matches!(self.mode, Mode::Flow | Mode::Protocol | Mode::TcpOrNot) || !self.rules.is_empty()
    }

    #[inline(always)]
    pub fn classify(&self, packet: &Packet) -> ClassKey {
        let profile = if self.rules.is_empty() { 0 } else { self.first_match(packet) };
        if profile != 0 && self.profiles[usize::from(profile)].is_one_class {
            return ClassKey::named(profile);
        }
        let mask = if packet.version == IpVersion::V4 { self.ipv4_mask } else { self.ipv6_mask };
        let source = u128::from_be_bytes(packet.source) & mask;
        let destination = u128::from_be_bytes(packet.destination) & mask;
        let version = packet.version as u64;
        let (source, destination, fields) = match self.mode {
            Mode::Flow => (source, destination, flow_fields(packet)),
            Mode::Source => (source, 0, version),
            Mode::Destination => (0, destination, version),
            Mode::Dscp => (0, 0, packet.dscp.into()),
            Mode::Protocol => (0, 0, packet.protocol.into()),
            Mode::TcpOrNot => (0, 0, (packet.protocol == TCP).into()),
            Mode::Given => (0, 0, packet.class_id.into()),
        };
        ClassKey::new(source, destination, fields, profile)
    }

    #[inline(never)]
    fn first_match(&self, packet: &Packet) -> u16 {
        self.rules.iter().find(|rule| rule.matches(packet)).map_or(0, |rule| rule.profile)
    }

    /// A readable name for the class of a packet.
    pub fn label(&self, packet: &Packet) -> String {
        if !self.can_classify(packet) {
            return "non-ip".to_owned();
        }
        let key = self.classify(packet);
        let profile = &self.profiles[key.profile()];
        if profile.is_one_class {
            return profile.path.join("/");
        }
        let [source, destination] = key.addresses().map(|bytes| address_of(packet.version, bytes));
        match self.mode {
            Mode::Flow => format!(
                "{source}#{}-{destination}#{}-{}",
                packet.source_port, packet.destination_port, packet.protocol
            ),
            Mode::Source => source.to_string(),
            Mode::Destination => destination.to_string(),
            Mode::Dscp => format!("dscp-{}", packet.dscp),
            Mode::Protocol => format!("protocol-{}", packet.protocol),
            Mode::TcpOrNot => if packet.protocol == TCP { "tcp" } else { "not-tcp" }.to_owned(),
            Mode::Given => format!("class-{}", packet.class_id),
        }
    }
}
