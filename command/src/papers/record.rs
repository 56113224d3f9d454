//! Measured tables and figures that are kept with the project, each with what made it.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use fairaqm_engines::Engine;
use fairaqm_report::cells::Cell;
use fairaqm_scenario::{Stack, TcpStack};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::check::Check;
use super::table::Depth;

/// The tables on the stacks nearest to their papers', and on others.
const KEPT: [&str; 3] = [
    include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/validation/results.json")),
    include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/validation/records/second-stack.json")),
    include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/validation/records/nsc-in-inet.json")),
];

/// The JSON of `validate` and of `figures` has these keys too.
#[derive(Default, Serialize, Deserialize)]
pub struct Record {
    pub format: u32,
    /// Only the JSON of `validate` has it.
    #[serde(default, skip_serializing)]
    pub depth: String,
    /// By table or figure. A figure that needs no simulation has none.
    pub settings: BTreeMap<String, Origin>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cells: Vec<Cell>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub figures: Vec<CheckedFigure>,
}

#[derive(Serialize, Deserialize)]
pub struct CheckedFigure {
    pub name: String,
    /// The names of its SVG files.
    pub plots: Vec<String>,
    pub checks: Vec<Check>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    pub commit: String,
    pub build: String,
    pub engine: Engine,
    pub engine_version: String,
    pub seed: u32,
    /// Whether `--set` changed the table's scenario.
    pub is_changed: bool,
    /// Whether plain RED or FIFO stood in the scheme's place.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_baseline: bool,
    pub duration: f64,
    pub warmup: f64,
    pub tcp: TcpStack,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fingerprint: Option<Fingerprint>,
}

/// Of a record's scenarios, and of a few seconds of some of them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint {
    pub engine_version: String,
    pub digest: String,
}

/// An engine's version without the digests of its libraries. These depend on the compiler and the
/// folder, which change no result.
pub fn without_digests(version: &str) -> String {
    version.split(['(', ')']).step_by(2).map(str::trim_end).collect()
}

impl Origin {
    pub fn stack_name(&self) -> &'static str {
        match (self.engine, self.tcp.stack) {
            (Engine::Inet, Stack::Nsc) => "NSC in INET",
            (_, Stack::Nsc) => "NSC",
            (Engine::Ns3, Stack::Linux) => "Linux",
            (Engine::Inet, Stack::Linux) => "Linux in INET",
            (Engine::Ns3, _) => "ns-3",
            (Engine::Inet, _) => "INET",
            (Engine::Linux, _) => "the kernel",
        }
    }
}

impl Record {
    pub fn kept() -> Result<Vec<Self>> {
        KEPT.iter().map(|text| Ok(serde_json::from_str(text)?)).collect()
    }

    /// The same cell, where it was measured on the same network and stack.
    pub fn find(&self, cell: &Cell, origin: &Origin) -> Option<&Cell> {
        let own = self.settings.get(&cell.table)?;
        let kind = |origin: &Origin| (origin.engine, origin.tcp.stack, origin.is_baseline);
        let is_alike = kind(own) == kind(origin);
        self.cells.iter().find(|other| other.is_same(cell) && is_alike)
    }

    /// Takes in the tables of `new`. Earlier cells of a table stay only where the same made them.
    pub fn merge(&mut self, new: Self) -> Result<()> {
        ensure!(
            self.cells.len() + new.cells.len() == 0 || self.figures.len() + new.figures.len() == 0,
            "a record holds tables or figures, not both"
        );
        ensure!(new.depth != Depth::Quick.name(), "a record takes no run with --quick");
        for (table, origin) in new.settings {
            ensure!(!origin.is_changed, "{table} was changed by --set");
            ensure!(
                self.settings.values().all(|kept| kept.is_baseline == origin.is_baseline),
                "a record holds the schemes' figures or those of --baseline, not both"
            );
            let is_continued = self.settings.get(&table) == Some(&origin);
            let count = |cells: &[Cell]| cells.iter().filter(|cell| cell.table == table).count();
            let (kept, added) = (count(&self.cells), count(&new.cells));
            ensure!(
                is_continued || added >= kept,
                "this run has {added} cells of {table}, and would replace {kept}: run those too"
            );
            let is_replaced =
                |cell: &Cell| !is_continued || new.cells.iter().any(|other| other.is_same(cell));
            self.cells.retain(|cell| cell.table != table || !is_replaced(cell));
            self.settings.insert(table, origin);
        }
        self.format = new.format;
        self.cells.extend(new.cells);
        self.cells.sort_by(|a, b| a.table.cmp(&b.table));
        self.figures.retain(|old| new.figures.iter().all(|figure| figure.name != old.name));
        self.figures.extend(new.figures);
        self.figures.sort_by(|a, b| super::order(&a.name).cmp(&super::order(&b.name)));
        Ok(())
    }
}

/// A record, or a result that is to become one.
pub fn read<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let text = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    serde_json::from_slice(&text).with_context(|| path.display().to_string())
}

/// Out by more than the intervals of this run and the record together can explain. Where there
/// is a single run, and so no interval, a second tolerance stands in for it.
pub fn has_regressed(cell: &Cell, recorded: &Cell) -> bool {
    let Some(tolerance) = cell.tolerance.filter(|_| recorded.within == Some(true)) else {
        return false;
    };
    // Several runs without an interval were copies of each other.
    let noise = |cell: &Cell| cell.ci95.unwrap_or(if cell.runs > 1 { 0.0 } else { tolerance });
    let noise = noise(cell) + noise(recorded);
    cell.measured.is_none_or(|measured| {
        (measured - cell.published).abs() > tolerance + noise.max(tolerance / 2.0)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cell(measured: f64, ci95: f64) -> Cell {
        Cell {
            table: "abc/2".to_owned(),
            cell: "gamma=3".to_owned(),
            metric: "ratio".to_owned(),
            published: 1.0,
            tolerance: Some(0.1),
            measured: Some(measured),
            ci95: Some(ci95),
            runs: 3,
            within: Some((measured - 1.0).abs() <= 0.1),
            fitted: false,
        }
    }

    #[test]
    fn only_a_clear_loss_of_a_recorded_cell_is_a_regression() {
        assert!(has_regressed(&cell(1.3, 0.05), &cell(1.05, 0.02)));
        assert!(!has_regressed(&cell(1.3, 0.25), &cell(1.05, 0.02)));
        assert!(!has_regressed(&cell(1.12, 0.0), &cell(1.05, 0.02)));
        assert!(!has_regressed(&cell(1.3, 0.05), &cell(1.2, 0.02)));
    }
}
