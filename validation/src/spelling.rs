//! How the simulators spell the core's names and values.

use fairaqm_core::params::Param;
use fairaqm_scenario::Setting;

/// `reference_rate` as `ReferenceRate`.
pub fn upper_camel(name: &str) -> String {
    let capitalize = |word: &str| word[..1].to_uppercase() + &word[1..];
    name.split(['_', '-']).map(capitalize).collect()
}

/// `reference_rate` as `referenceRate`.
pub fn lower_camel(name: &str) -> String {
    name[..1].to_owned() + &upper_camel(name)[1..]
}

/// A value as NED and ini files take it. Text stays text: ini files would expand `${`.
pub fn ned_value(param: &Param, setting: &Setting) -> String {
    let Setting::Text(text) = setting else { return setting.text(param) };
    let escape = |letter: char| match letter {
        '"' | '\\' | '$' | '#' | '\0'..='\x1f' => format!("\\x{:02x}", u32::from(letter)),
        _ => letter.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
