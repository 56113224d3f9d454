//! The papers' tables and figures: scenario files inside the program, and the published values.

pub mod analytic;
pub mod check;
pub mod figure;
mod quantity;
pub mod record;
pub mod stacks;
pub mod table;

use anyhow::{Result, bail};
use fairaqm_core::{did_you_mean, same_name};

/// Each file below `validation/papers`, by its path without the ending.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/papers.rs"));
const FIGURES_FOLDER: &str = "figures/";

/// Keeps the items that the user named, by full name or by paper; all, where none is named.
pub fn select<T>(items: Vec<T>, name_of: impl Fn(&T) -> &str, wanted: &[String]) -> Result<Vec<T>> {
    let matches = |item: &T, wanted: &String| {
        let name = name_of(item);
        same_name(wanted, name)
            || name.split('/').next().is_some_and(|paper| same_name(wanted, paper))
    };
    if let Some(unknown) =
        wanted.iter().find(|wanted| !items.iter().any(|item| matches(item, wanted)))
    {
        bail!("`{unknown}` is unknown; {}", did_you_mean(unknown, items.iter().map(&name_of)));
    }
    Ok(items
        .into_iter()
        .filter(|item| wanted.is_empty() || wanted.iter().any(|w| matches(item, w)))
        .collect())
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
