//! How the simulators spell the core's names and values.

use fairaqm_core::params::Param;
use fairaqm_core::registry::Entry;
use fairaqm_core::units;

use crate::Setting;

/// `reference_rate` as `ReferenceRate`.
pub fn upper_camel(name: &str) -> String {
    let capitalize = |word: &str| word[..1].to_uppercase() + &word[1..];
    name.split(['_', '-']).map(capitalize).collect()
}

/// `reference_rate` as `referenceRate`.
pub fn lower_camel(name: &str) -> String {
    name[..1].to_owned() + &upper_camel(name)[1..]
}

/// `fq-codel` as `FqCodelQueue`.
pub fn ned_type(scheme: &str) -> String {
    format!("{}Queue", upper_camel(scheme))
}

/// `abc` as `ns3::AbcQueueDisc`. ns-3 has the rivals' plain names itself.
pub fn ns3_type(entry: &Entry) -> String {
    let prefix = if entry.is_scheduler() { "Fairaqm" } else { "" };
    format!("ns3::{prefix}{}QueueDisc", upper_camel(entry.name))
}

/// A value as NED and ini files take it.
pub fn ned_value(param: &Param, setting: &Setting) -> String {
    match setting {
        Setting::Text(text) => ned_text(text),
        Setting::Number(_) => setting.text(param),
    }
}

/// A value whose type is unknown: a flag, a number with any unit, or else text.
pub fn ned_literal(text: &str) -> String {
    let is_unit = |unit: &str| unit.chars().all(|letter| letter.is_ascii_alphabetic());
    let is_quantity = units::split(text).is_ok_and(|(_, unit)| is_unit(&unit));
    if is_quantity || matches!(text, "true" | "false") { text.to_owned() } else { ned_text(text) }
}

/// Text stays text: ini files would expand `${`.
pub fn ned_text(text: &str) -> String {
    let escape = |letter: char| match letter {
        '"' | '\\' | '$' | '#' | '\0'..='\x1f' => format!("\\x{:02x}", u32::from(letter)),
        _ => letter.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
