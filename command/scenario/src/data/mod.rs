//! The files that a scenario names. It keeps their text, so that a result stands alone.

mod sizes;
mod trace;

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::text::{decode, read_bytes};
use crate::{Fields, limits};
pub use sizes::SizeDistribution;
pub use trace::Trace;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DataFile {
    /// As the scenario gives it.
    pub file: String,
    pub text: String,
}

impl DataFile {
    /// The lines that hold more than a comment, each with its place for messages.
    fn lines(&self) -> impl Iterator<Item = (impl Fn() -> String, &str)> {
        let lines = self.text.lines().map(|line| line.split('#').next().unwrap_or(line).trim());
        let filled = lines.zip(1..).filter(|(line, _): &(_, u64)| !line.is_empty());
        filled.map(move |(line, number)| (move || format!("{}:{number}", self.file), line))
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

    /// The file that `key` names, which `parse` has accepted.
    pub fn read<T>(
        &self,
        fields: &Fields<'_>,
        key: &str,
        parse: fn(&DataFile) -> Result<T>,
    ) -> Result<Option<DataFile>> {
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
            let data = DataFile { text: decode(&bytes, &file)?, file };
            parse(&data).map(|_| data)
        };
        fields.text(key)?.map(read).transpose().map_err(|why| fields.error(key, format!("{why:#}")))
    }
}

#[cfg(test)]
fn sample(text: &str) -> DataFile {
    DataFile { file: "sample".to_owned(), text: text.to_owned() }
}
