//! The papers' tables and figures: scenario files inside the program, and the published values.

pub mod analytic;
pub mod check;
pub mod figure;
mod quantity;
pub mod record;
pub mod stacks;
pub mod table;

use fairaqm_core::same_name;

/// Each file below `validation/papers`, by its path without the ending.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/papers.rs"));
const FIGURES_FOLDER: &str = "figures/";

/// Whether the user means a table or a figure, by its full name or by its paper.
pub fn is_meant(name: &str, wanted: &str) -> bool {
    same_name(wanted, name) || name.split('/').next().is_some_and(|paper| same_name(wanted, paper))
}

/// Sorts by paper, and then by number, so that `fig12` follows `fig5`.
pub fn order(name: &str) -> (Option<&str>, u32, &str) {
    let number = name.split(|c: char| !c.is_ascii_digit()).find_map(|digits| digits.parse().ok());
    (name.split('/').next(), number.unwrap_or(u32::MAX), name)
}

/// Replaces each `{axis}` with the point's case on it.
fn fill(template: &str, labels: &[(String, String)]) -> String {
    labels
        .iter()
        .fold(template.to_owned(), |text, (axis, case)| text.replace(&format!("{{{axis}}}"), case))
}
