//! The files that a scenario names. It keeps their text, so that a result stands alone.

mod rate_log;
mod sizes;
mod trace;

use std::path::Path;

use anyhow::{Context, Result, ensure};
use fairaqm_core::units::Unit;
use serde::{Deserialize, Serialize};

use crate::text::{decode, read_bytes};
use crate::{Fields, limits};
pub use rate_log::RateLog;
pub use sizes::SizeDistribution;
pub use trace::Trace;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DataFile {
    /// As the scenario gives it.
    pub file: String,
    pub text: String,
    /// What the file's numbers count, where the scenario says so.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
}

/// A line's values, split as a spreadsheet would. Beside another separator, a comma is part of a
/// number, and so fails to parse: it could be a decimal or a thousands mark.
fn columns(line: &str) -> Vec<&str> {
    let is_separator = |letter: char| letter == ';' || letter.is_whitespace();
    let is_csv = line.contains(", ") || !line.contains(is_separator);
    let parts = line.split(|letter| is_separator(letter) || (is_csv && letter == ','));
    parts.map(|part| part.trim_matches('"')).filter(|part| !part.is_empty()).collect()
}

/// The size of a unit such as `kbps` or `1460B`, in the base unit of its kind.
fn scale(kind: Unit, text: &str) -> Result<f64, String> {
    let has_number = text.starts_with(|letter: char| letter.is_ascii_digit() || letter == '.');
    let scale = kind.parse(&if has_number { text.to_owned() } else { format!("1{text}") })?;
    if scale > 0.0 { Ok(scale) } else { Err(format!("`{text}` is 0")) }
}

impl DataFile {
    /// The lines that hold more than a comment, each with its place for messages.
    fn lines(&self) -> impl Iterator<Item = (impl Fn() -> String, &str)> {
        let lines = self.text.lines().map(|line| line.split('#').next().unwrap_or(line).trim());
        let filled = lines.zip(1..).filter(|(line, _): &(_, u64)| !line.is_empty());
        filled.map(move |(line, number)| (move || format!("{}:{number}", self.file), line))
    }

    /// The lines of a table below its headings, each with its numbers: none where one is not plain.
    fn rows(&self) -> impl Iterator<Item = (impl Fn() -> String, &str, Vec<f64>)> {
        let is_heading = |line: &str| {
            !line
                .trim_start_matches('"')
                .starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c))
        };
        let filled = self.lines().filter(|(_, line)| !columns(line).is_empty());
        filled.skip_while(move |(_, line)| is_heading(line)).map(|(place, line)| {
            let number =
                |text: &str| text.parse().ok().filter(|value| (0.0..=1e15).contains(value));
            let numbers: Option<_> = columns(line).into_iter().map(number).collect();
            (place, line, numbers.unwrap_or_default())
        })
    }
}

/// Where a scenario's paths lead.
pub(crate) struct Files<'a> {
    folder: Option<&'a Path>,
}

impl<'a> Files<'a> {
    pub fn new(folder: Option<&'a Path>) -> Self {
        Self { folder }
    }

    /// The file that `key` names, with the unit in `KEY_unit`, and what `parse` has made of it.
    pub fn read<T>(
        &self,
        fields: &Fields<'_>,
        key: &str,
        parse: fn(&DataFile) -> Result<T>,
    ) -> Result<Option<(DataFile, T)>> {
        let unit = fields.text(&format!("{key}_unit"))?.map(|unit| unit.trim().to_owned());
        if unit.is_some() && !fields.has(key) {
            return Err(fields.error(&format!("{key}_unit"), format!("needs `{key}` beside it")));
        }
        let folder =
            if fields.is_from_command_line(key) { Some(Path::new("")) } else { self.folder };
        let read = |file: String| {
            let folder = folder.context("only a scenario in a file of its own can name others")?;
            let bytes = read_bytes(&folder.join(&file), limits::DATA_FILE_BYTES)?;
            ensure!(
                bytes.len() as u64 <= limits::DATA_FILE_BYTES,
                "{file} may have at most {} bytes",
                limits::DATA_FILE_BYTES
            );
            let data = DataFile { text: decode(&bytes, &file)?, file, unit };
            parse(&data).map(|parsed| (data, parsed))
        };
        fields.text(key)?.map(read).transpose().map_err(|why| fields.error(key, format!("{why:#}")))
    }
}

#[cfg(test)]
fn sample(text: &str) -> DataFile {
    DataFile { file: "sample".to_owned(), text: text.to_owned(), unit: None }
}

#[cfg(test)]
fn sample_in(unit: &str, text: &str) -> DataFile {
    DataFile { unit: Some(unit.to_owned()), ..sample(text) }
}
