//! The rule language: `match... -> setting...`, separated by semicolons or line ends.

use std::net::IpAddr;
use std::ops::RangeInclusive;

use crate::error::did_you_mean;
use crate::packet::{IpVersion, Packet, TCP, UDP, address_bytes};
use crate::table::Settings;

const MAX_RULES: usize = 4096;
const MAX_DEPTH: usize = 8;
const FIELDS: [&str; 6] = ["src", "dst", "sport", "dport", "proto", "dscp"];

/// The per-class values that one or more rules give.
#[derive(Clone, Debug)]
pub(crate) struct Profile {
    pub config: Settings,
    /// The place in the class hierarchy; empty without `class=`.
    pub path: Vec<String>,
    /// Whether all matching packets are one class, rather than one per key.
    pub is_one_class: bool,
}

#[derive(Debug, PartialEq)]
pub(super) struct Rule {
    conditions: Vec<Condition>,
    pub profile: u16,
}

#[derive(Debug, PartialEq)]
enum Condition {
    Source(Prefix),
    Destination(Prefix),
    SourcePort(RangeInclusive<u16>),
    DestinationPort(RangeInclusive<u16>),
    Protocol(u8),
    Dscp(u8),
}

#[derive(Debug, PartialEq)]
struct Prefix {
    version: IpVersion,
    network: u128,
    mask: u128,
}

impl Rule {
    pub fn matches(&self, packet: &Packet) -> bool {
        let contains = |prefix: &Prefix, address| {
            prefix.version == packet.version
                && u128::from_be_bytes(address) & prefix.mask == prefix.network
        };
        self.conditions.iter().all(|condition| match condition {
            _ if packet.version == IpVersion::None => false,
            Condition::Source(prefix) => contains(prefix, packet.source),
            Condition::Destination(prefix) => contains(prefix, packet.destination),
            Condition::SourcePort(ports) => ports.contains(&packet.source_port),
            Condition::DestinationPort(ports) => ports.contains(&packet.destination_port),
            Condition::Protocol(protocol) => *protocol == packet.protocol,
            Condition::Dscp(dscp) => *dscp == packet.dscp,
        })
    }
}

pub(super) fn parse(text: &str, defaults: Settings) -> Result<(Vec<Rule>, Vec<Profile>), String> {
    let mut profiles = vec![Profile { config: defaults, path: Vec::new(), is_one_class: false }];
    let mut rules = Vec::new();
    for line in text.split([';', '\n']).map(str::trim).filter(|line| !line.is_empty()) {
        if rules.len() == MAX_RULES {
            return Err(format!("there are more than {MAX_RULES} rules"));
        }
        rules.push(parse_rule(line, &mut profiles).map_err(|why| format!("in `{line}`: {why}"))?);
    }
    Ok((rules, profiles))
}

fn parse_rule(line: &str, profiles: &mut Vec<Profile>) -> Result<Rule, String> {
    let (matches, settings) = line
        .split_once("->")
        .ok_or("expected `match -> setting`, as in `proto=udp -> class=media`")?;
    let conditions = matches.split_whitespace().map(parse_condition).collect::<Result<_, _>>()?;
    let (profile, sets_values) = parse_settings(settings, &profiles[0])?;
    let is_namesake = |other: &Profile| !profile.path.is_empty() && other.path == profile.path;
    if let Some(index) = profiles.iter().position(is_namesake) {
        let first = &profiles[index];
        if first.is_one_class != profile.is_one_class
            || (sets_values && !first.config.has_values_of(&profile.config))
        {
            return Err("an earlier rule gives this class other values".to_owned());
        }
        return Ok(Rule { conditions, profile: index as u16 });
    }
    let nests = |other: &&Profile| {
        !other.path.is_empty()
            && !profile.path.is_empty()
            && (other.path.starts_with(&profile.path) || profile.path.starts_with(&other.path))
    };
    if let Some(other) = profiles.iter().find(nests) {
        return Err(format!(
            "this class and `{}` lie one inside the other; only leaves can hold traffic",
            other.path.join("/")
        ));
    }
    profiles.push(profile);
    Ok(Rule { conditions, profile: profiles.len() as u16 - 1 })
}

fn parse_settings(text: &str, defaults: &Profile) -> Result<(Profile, bool), String> {
    let mut profile = defaults.clone();
    let mut sets_values = false;
    for term in text.split_whitespace() {
        let (name, value) = split_term(term)?;
        if name == "class" {
            let members = value.strip_suffix("/*");
            profile.is_one_class = members.is_none();
            profile.path = members.unwrap_or(value).split('/').map(str::to_owned).collect();
            if profile.path.len() > MAX_DEPTH
                || profile.path.iter().any(|n| n.is_empty() || n == "*")
            {
                return Err(format!("class `{value}` needs 1 to {MAX_DEPTH} names joined by `/`"));
            }
        } else if profile.config.find(name).is_ok_and(|param| param.per_class) {
            profile.config.set(name, value).map_err(|error| error.to_string())?;
            sets_values = true;
        } else {
            let per_class = profile.config.params().filter(|param| param.per_class);
            let hint = did_you_mean(name, per_class.map(|param| param.name).chain(["class"]));
            return Err(format!("a rule cannot set `{name}`; {hint}"));
        }
    }
    if !sets_values && profile.path.is_empty() {
        return Err("nothing follows `->`".to_owned());
    }
    Ok((profile, sets_values))
}

fn split_term(term: &str) -> Result<(&str, &str), String> {
    term.split_once('=')
        .ok_or_else(|| format!("expected `name=value` without spaces, not `{term}`"))
}

fn parse_condition(term: &str) -> Result<Condition, String> {
    let (field, value) = split_term(term)?;
    let expected = |what: &str| format!("`{value}` is not {what}");
    let prefix = || parse_prefix(value).ok_or_else(|| expected("an address or a prefix"));
    let ports = || parse_ports(value).ok_or_else(|| expected("a port or a range such as 80-89"));
    Ok(match field {
        "src" => Condition::Source(prefix()?),
        "dst" => Condition::Destination(prefix()?),
        "sport" => Condition::SourcePort(ports()?),
        "dport" => Condition::DestinationPort(ports()?),
        "proto" => Condition::Protocol(match value.to_lowercase().as_str() {
            "tcp" => TCP,
            "udp" => UDP,
            number => number.parse().map_err(|_| expected("tcp, udp or 0 to 255"))?,
        }),
        "dscp" => Condition::Dscp(
            value.parse().ok().filter(|dscp| *dscp < 64).ok_or_else(|| expected("0 to 63"))?,
        ),
        _ => return Err(format!("`{field}` is unknown; {}", did_you_mean(field, FIELDS))),
    })
}

fn parse_prefix(text: &str) -> Option<Prefix> {
    let (address, length) = text.split_once('/').map_or((text, None), |(a, l)| (a, Some(l)));
    let (version, bytes) = address_bytes(address.parse::<IpAddr>().ok()?);
    let width = if version == IpVersion::V4 { 32 } else { 128 };
    let length = length.map_or(Some(width), |length| length.parse().ok())?;
    let mask = prefix_mask(Some(length).filter(|length| *length <= width)?);
    Some(Prefix { version, network: u128::from_be_bytes(bytes) & mask, mask })
}

fn parse_ports(text: &str) -> Option<RangeInclusive<u16>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    Some(first.parse().ok()?..=last.parse().ok()?).filter(|ports| !ports.is_empty())
}

pub(super) fn prefix_mask(length: u32) -> u128 {
    u128::MAX.checked_shl(128 - length).unwrap_or(0)
}
