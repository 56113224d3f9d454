//! What a command prints, and the files that it leaves.

pub mod cells;
pub mod charts;
pub mod curves;
mod data;
mod folder;
pub mod json;
pub mod plot;
pub mod points;
pub mod series;
pub mod setup;
mod staging;
mod table;
pub mod tables;
mod tidy;
pub mod verdict;

use std::io::{ErrorKind, Write};
use std::path::Path;

use anyhow::{Context, Result};
use fairaqm_analysis::statistics::Estimate;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use serde_json::Value;

pub use folder::Folder;
use staging::Staging;
pub use table::Table;

/// The version of the JSON documents. Keys are added without raising it.
pub const FORMAT: u32 = 1;

const STYLE: &str = "body{font:15px/1.45 system-ui,sans-serif;margin:2em auto;padding:0 2vw;color:#222;overflow-wrap:anywhere}\
    .scrolls,pre{overflow-x:auto}.warnings{background:#fff4dc;padding:.1em .8em;border-left:4px solid #b36b00}\
    table{border-collapse:collapse;margin:1.2em 0;font-variant-numeric:tabular-nums;font-size:14px}\
    th,td{padding:.2em .7em;text-align:left;white-space:nowrap;border-bottom:1px solid #ddd}th{border-color:#888}th,td.words{white-space:normal;overflow-wrap:normal}\
    .verdict{font-size:18px;margin:.3em 0}.large figure,.large svg{width:760px}\
    figure{display:inline-block;vertical-align:top;width:440px;max-width:100%;margin:0 1em 1em 0}figcaption{font-size:14px}\
    svg{max-width:100%;height:auto}a[title]{font-size:12px}.files{margin:-1em 0 0}p{max-width:75em}summary{cursor:pointer;font-weight:600;margin:.4em 0}\
    pre{font-size:12px}.provenance{color:#666}";

/// What a page starts with.
#[derive(Default)]
pub struct Opening {
    pub title: Option<String>,
    pub lead: Markup,
}

pub struct Report<'a> {
    pub opening: Opening,
    /// Its name is also the stem of the other files' names.
    pub folder: Folder<'a>,
    /// What was simulated, line by line.
    pub setup: Vec<String>,
    pub warnings: Vec<String>,
    /// Where the terminal is to show only some of them.
    pub printed_warnings: Option<Vec<String>>,
    pub text: String,
    /// Its `fairaqm`, `commit`, `engine_version` and `seed` also head the page.
    pub json: Value,
    pub csv: Table,
    pub html: Markup,
}

/// What the command line asks of a report.
pub struct Destination<'a> {
    pub out: &'a Path,
    pub prints_json: bool,
    /// A line that tells what the command line changed.
    pub overrides: Option<String>,
}

impl Report<'_> {
    /// Prints first, so that a full disk does not hide the numbers.
    pub fn publish(self, destination: &Destination<'_>) -> Result<()> {
        let json = format!("{:#}", self.json);
        print(if destination.prints_json { &json } else { &self.text })?;
        let printed = self.printed_warnings.as_ref().unwrap_or(&self.warnings);
        printed.iter().for_each(|warning| eprintln!("fairaqm: warning: {warning}"));
        if printed.len() < self.warnings.len() {
            let more = self.warnings.len() - printed.len();
            eprintln!("fairaqm: note: the report has further warnings: {more}");
        }
        let (page, name) = (self.page(destination).into_string(), &self.folder.name);
        let mut staging = Staging::begin(destination.out, name)?;
        self.folder.write(&mut staging)?;
        staging.commit([
            ("csv", &self.csv.csv()?),
            ("json", (json + "\n").as_bytes()),
            ("html", page.as_bytes()),
        ])?;
        eprintln!("\nSimulator: {}", self.json["engine_version"].as_str().unwrap_or_default());
        eprintln!(
            "Report: {} (also .csv and .json)",
            destination.out.join(format!("{name}.html")).display()
        );
        Ok(())
    }

    fn page(&self, destination: &Destination<'_>) -> Markup {
        let head = |key: &str| self.json[key].as_str().unwrap_or_default();
        let title = self.opening.title.as_ref().unwrap_or(&self.folder.name);
        let setup = self.setup.iter().chain(&destination.overrides).filter(|line| *line != title);
        html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (title) }
                    style { (PreEscaped(STYLE)) }
                }
                body {
                    h1 { (prose(title)) }
                    (self.opening.lead)
                    p.provenance {
                        "fairaqm " (head("fairaqm")) " (commit " (head("commit")) ") on " (head("engine_version"))
                        ", seed " (self.json["seed"]) ". Means over the runs, ± 95% confidence intervals."
                    }
                    ul { @for line in setup { li { (prose(line)) } } }
                    (points::warning_list(&self.warnings))
                    (self.html)
                }
            }
        }
    }
}

/// Writes a line to standard output. A reader that has left, such as `head`, is no error.
pub fn print(text: &str) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        other => other.context("cannot write to standard output"),
    }
}

/// A text for a page, with what stands between backticks as code.
pub fn prose(text: &str) -> Markup {
    html! { @for (nth, part) in text.split('`').enumerate() { @if nth % 2 == 0 { (part) } @else { code { (part) } } } }
}

/// An estimate for people, or a dash.
pub fn show(estimate: Option<Estimate>, decimals: usize) -> String {
    match estimate {
        Some(Estimate { mean, ci95: Some(ci95) }) => {
            format!("{mean:.decimals$} ±{ci95:.decimals$}")
        }
        Some(Estimate { mean, ci95: None }) => format!("{mean:.decimals$}"),
        None => "-".to_owned(),
    }
}

/// A number for machines, or nothing.
pub fn exact(number: Option<f64>) -> String {
    number.map_or(String::new(), |number| number.to_string())
}
