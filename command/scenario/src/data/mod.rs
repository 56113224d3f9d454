//! The files that a scenario names. It keeps their text, so that a result stands alone.

mod content;
mod rate_log;
mod sizes;
mod trace;

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use fairaqm_core::units::Unit;
use serde::{Deserialize, Serialize};

use crate::text::{decode, read_bytes};
use crate::{Bottleneck, Fields, Scenario, Sizes, Source, Steps, Tcp, Traffic, limits};
pub use content::Content;
pub use rate_log::RateLog;
pub use sizes::SizeDistribution;
pub use trace::Trace;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DataFile {
    /// As the scenario gives it.
    pub file: String,
    #[serde(rename = "sha256")]
    pub content: Content,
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
        let lines =
            self.content.text().lines().map(|line| line.split('#').next().unwrap_or(line).trim());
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
    /// What earlier points of a sweep have read.
    known: RefCell<HashMap<PathBuf, Content>>,
}

impl<'a> Files<'a> {
    pub fn new(folder: Option<&'a Path>) -> Self {
        Self { folder, known: RefCell::default() }
    }

    fn content(&self, path: PathBuf, name: &str) -> Result<Content> {
        if let Some(content) = self.known.borrow().get(&path) {
            return Ok(content.clone());
        }
        let most = limits::DATA_FILE_BYTES;
        let bytes = read_bytes(&path, most)?;
        ensure!(bytes.len() as u64 <= most, "{name} may have at most {most} bytes");
        let content = Content::new(decode(&bytes, name)?);
        self.known.borrow_mut().insert(path, content.clone());
        Ok(content)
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
            let data = DataFile { content: self.content(folder.join(&file), &file)?, file, unit };
            parse(&data).map(|parsed| (data, parsed))
        };
        fields.text(key)?.map(read).transpose().map_err(|why| fields.error(key, format!("{why:#}")))
    }
}

impl Scenario {
    /// The texts of the files that it names.
    pub fn contents(&self) -> impl Iterator<Item = &Content> {
        let of_links = self.links().filter_map(|link| match &link.spec.steps {
            Steps::Logged { file, .. } => Some(file),
            Steps::Listed(_) => link.spec.trace.as_ref(),
        });
        let of_groups = self.groups.iter().filter_map(|group| match &group.tcp()?.source {
            Source::Poisson { sizes: Sizes::Drawn(file), .. } => Some(file),
            _ => None,
        });
        of_links.chain(of_groups).map(|file| &file.content)
    }

    /// Gives a stored scenario the texts of its files, which `find` looks up by their digests.
    pub fn attach_files(&mut self, find: impl Fn(&str) -> Result<Content>) -> Result<()> {
        let attach = |file: &mut DataFile| {
            let found = find(file.content.sha256());
            let content = found.with_context(|| format!("the text of {} is missing", file.file))?;
            ensure!(content == file.content, "the text of {} was changed", file.file);
            file.content = content;
            Ok(())
        };
        let attach_to = |link: &mut Bottleneck| {
            if let Steps::Logged { file, steps } = &mut link.steps {
                attach(file)?;
                *steps = RateLog::parse(file)?.0;
            }
            link.trace.as_mut().map_or(Ok(()), attach)
        };
        for link in &mut self.bottlenecks {
            attach_to(link)?;
            link.reverse.as_deref_mut().map_or(Ok(()), attach_to)?;
        }
        self.groups.iter_mut().try_for_each(|group| match &mut group.traffic {
            Traffic::Tcp(Tcp {
                source: Source::Poisson { sizes: Sizes::Drawn(file), .. }, ..
            }) => attach(file),
            _ => Ok(()),
        })
    }
}

#[cfg(test)]
fn sample(text: &str) -> DataFile {
    DataFile { file: "sample".to_owned(), content: Content::new(text.to_owned()), unit: None }
}

#[cfg(test)]
fn sample_in(unit: &str, text: &str) -> DataFile {
    DataFile { unit: Some(unit.to_owned()), ..sample(text) }
}
