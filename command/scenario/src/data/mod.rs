//! The files that a scenario names. It keeps their text, so that a result stands alone.

mod clock;
mod content;
mod grid;
mod heading;
mod measure;
mod migration;
mod number;
mod rate_log;
mod recording;
mod sizes;
mod table;
mod trace;

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::text::{decode, read_bytes};
use crate::{Bottleneck, Fields, Scenario, Sizes, Source, Steps, Tcp, Traffic, limits};
pub use content::Content;
pub use rate_log::RateLog;
pub use recording::Recording;
pub use sizes::SizeDistribution;
pub use trace::Trace;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DataFile {
    /// As the scenario gives it.
    pub file: String,
    #[serde(rename = "sha256")]
    pub content: Content,
    #[serde(flatten)]
    pub reading: Reading,
}

/// All beside its text that decides what a file means.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    /// What the file's numbers count, where the scenario says so.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    /// The columns of the time and the rate, each by its name or its number from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub columns: Option<[String; 2]>,
    /// False in the results of releases that read nothing but a file's plain numbers.
    #[serde(default)]
    pub follows_heading: bool,
}

impl Reading {
    fn of(fields: &Fields<'_>, key: &str) -> Result<Self> {
        let [unit, columns] = ["unit", "columns"].map(|ending| format!("{key}_{ending}"));
        let pair = |names: Vec<String>| {
            let example = "as in [\"time\", \"download\"] or [2, 5]";
            let problem = format!("expected the columns of the time and the rate, {example}");
            names.try_into().map_err(|_| fields.error(&columns, problem))
        };
        Ok(Self {
            unit: fields.text(&unit)?.map(|unit| unit.trim().to_owned()),
            columns: fields.texts(&columns)?.map(pair).transpose()?,
            follows_heading: true,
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

    /// The file that `key` names, read by `KEY_unit` and `KEY_columns`, and what `parse` makes of it.
    pub fn read<T>(
        &self,
        fields: &Fields<'_>,
        key: &str,
        parse: fn(&DataFile) -> Result<T>,
    ) -> Result<Option<(DataFile, T)>> {
        let reading = Reading::of(fields, key)?;
        let folder =
            if fields.is_from_command_line(key) { Some(Path::new("")) } else { self.folder };
        let read = |file: String| {
            let folder = folder.context("only a scenario in a file of its own can name others")?;
            let content = self.content(folder.join(&file), &file)?;
            let data = DataFile { file, content, reading };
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
    let reading = Reading { unit: None, columns: None, follows_heading: true };
    DataFile { file: "sample".to_owned(), content: Content::new(text.to_owned()), reading }
}

#[cfg(test)]
fn sample_in(unit: &str, text: &str) -> DataFile {
    let mut data = sample(text);
    data.reading.unit = Some(unit.to_owned());
    data
}
