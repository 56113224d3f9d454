//! What the file of a link's `trace` holds.

use anyhow::Result;

use super::grid::Grid;
use super::heading::{RATE, TIME};
use super::table::Table;
use super::{DataFile, RateLog, Trace};

#[derive(Clone)]
pub enum Recording {
    Chances(Trace),
    Rates(RateLog),
}

impl Recording {
    /// Mahimahi's traces have one column, and neither a unit nor columns to give.
    pub fn parse(data: &DataFile) -> Result<Self> {
        let (known, reading) = (&data.content.0.recording, &data.reading);
        if let Some((_, recording)) = known.get().filter(|(first, _)| first == reading) {
            return Ok(recording.clone());
        }
        let grid = Grid::read(data)?;
        let table = Table::new(&grid, [&TIME, &RATE])?;
        let is_log = table.filled.len() > 1 || reading.unit.is_some() || reading.columns.is_some();
        let recording = if is_log {
            Self::Rates(RateLog::read(&table, reading)?)
        } else {
            Self::Chances(Trace::read(&table)?)
        };
        known.get_or_init(|| (reading.clone(), recording.clone()));
        Ok(recording)
    }
}
