//! `xtask generate`: the files of a checkout that derive from parameter tables and records.

mod cells;
mod evaluation;
mod ned;
mod records;
mod runs;

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use fairaqm::commands::schemes::descriptions;
use fairaqm::jobs::write_atomically;
use fairaqm_analysis::figure::{Better, FIGURES, Of};
use fairaqm_engines::PLATFORMS;
use fairaqm_report::Table;
use fairaqm_simulation::feature::REQUESTS;

/// Those that have generated blocks.
const PAGES: [&str; 7] = [
    "README.md",
    "docs/cells.md",
    "docs/evaluation.md",
    "docs/results.md",
    "docs/scenarios.md",
    "docs/schemes.md",
    "docs/validation.md",
];

pub fn run(checkout: &Path, only_check: bool) -> Result<()> {
    let mut files = ned::files();
    files.push(("docs/parameters.md".to_owned(), parameter_reference()));
    let block = |name: &str| match name {
        "features" => Ok(feature_table()),
        "figure list" => Ok(figure_table()),
        _ => records::block(checkout, name),
    };
    for page in PAGES {
        let text = fs::read_to_string(checkout.join(page)).context(page)?;
        files.push((page.to_owned(), fill_blocks(&text, block)?));
    }
    for (name, text) in files {
        let path = checkout.join(&name);
        if fs::read_to_string(&path).ok().as_ref() != Some(&text) {
            ensure!(!only_check, "{name} is stale; run `make generate`");
            write_atomically(&path, text.as_bytes())?;
        }
    }
    Ok(())
}

/// Replaces what stands between each `<!-- generated: NAME -->` and the next `<!-- end -->`.
fn fill_blocks(page: &str, block: impl Fn(&str) -> Result<String>) -> Result<String> {
    const START: &str = "<!-- generated: ";
    const END: &str = "<!-- end -->";
    let mut parts = page.split(START);
    let mut filled = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (name, rest) = part.split_once(" -->").context("a block's name does not end")?;
        let (_, after) = rest.split_once(END).with_context(|| format!("{name} does not end"))?;
        filled +=
            &format!("{START}{name} -->\n{}\n{END}{after}", block(name).context(name.to_owned())?);
    }
    Ok(filled)
}

fn feature_table() -> String {
    let options = PLATFORMS.iter().map(|platform| format!("`{}`", platform.options));
    let mut table = Table::new([String::new()].into_iter().chain(options));
    for request in REQUESTS {
        let answers = PLATFORMS
            .iter()
            .map(|platform| if platform.has(request.feature) { "yes" } else { "no" });
        table.push([request.key].into_iter().chain(answers));
    }
    table.markdown()
}

fn figure_table() -> String {
    let mut table = Table::new(["Of", "Figure", "Unit", "Better", "Meaning"]);
    for figure in FIGURES {
        let of = match figure.of {
            Of::Point => "point",
            Of::Rates | Of::Delays => "group",
            Of::Transfers => "group's transfers",
            Of::User => "user",
            Of::Link => "bottleneck",
            Of::Phase => "phase",
            Of::PhaseRates => "group in a phase",
        };
        let better =
            figure.better.map_or("", |better| if better == Better::More { "more" } else { "less" });
        table.push([of, &format!("`{}`", figure.name), figure.unit, better, figure.help]);
    }
    table.markdown()
}

fn parameter_reference() -> String {
    let mut page =
        "<!-- Generated from the parameter tables. Run `make generate` to update it. -->\n\
        # Parameters\n\n\
        `fairaqm schemes NAME` prints the same. A parameter `reference_rate` is `ReferenceRate` in \
        ns-3 and `referenceRate` in INET.\nEach state is a trace source in ns-3 and a statistic in \
        INET. [Classes and rules](queues.md#classes-and-rules) have a page of their own.\n"
            .to_owned();
    for scheme in descriptions() {
        page += &format!("\n## {} ({})\n\n{}\n", scheme.name, scheme.kind, scheme.summary);
        if !scheme.params.is_empty() {
            page += &format!("\n{}", scheme.parameter_table().without_empty_columns().markdown());
        }
        if !scheme.gauges.is_empty() {
            page += &format!("\n{}", scheme.gauge_table().markdown());
        }
    }
    page
}
