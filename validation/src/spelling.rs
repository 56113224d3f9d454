//! How the simulators spell the core's names.

/// `reference_rate` as `ReferenceRate`.
pub fn upper_camel(name: &str) -> String {
    let capitalize = |word: &str| word[..1].to_uppercase() + &word[1..];
    name.split(['_', '-']).map(capitalize).collect()
}

/// `reference_rate` as `referenceRate`.
pub fn lower_camel(name: &str) -> String {
    name[..1].to_owned() + &upper_camel(name)[1..]
}
