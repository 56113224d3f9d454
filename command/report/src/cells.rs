//! Published cells beside measured ones.

use fairaqm_analysis::statistics::Estimate;
use serde::{Deserialize, Serialize};

use super::{Table, exact, show};

/// A cell of `validate --json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cell {
    pub table: String,
    pub cell: String,
    pub metric: String,
    pub published: f64,
    /// `None` for a cell that is shown but not judged.
    pub tolerance: Option<f64>,
    /// `None` where a run failed.
    pub measured: Option<f64>,
    pub ci95: Option<f64>,
    pub runs: u32,
    pub within: Option<bool>,
    /// Whether this table served to choose what its paper leaves out.
    pub fitted: bool,
}

impl Cell {
    pub fn is_same(&self, other: &Self) -> bool {
        (&self.table, &self.cell, &self.metric) == (&other.table, &other.cell, &other.metric)
    }

    pub fn show_measured(&self) -> String {
        let decimals = if self.tolerance.unwrap_or(1.0) < 0.05 { 3 } else { 2 };
        show(self.measured.map(|mean| Estimate { mean, ci95: self.ci95 }), decimals)
    }

    fn verdict(&self) -> &'static str {
        match (self.measured, self.within) {
            (None, _) => "FAILED",
            (_, Some(true)) => "ok",
            (_, Some(false)) => "MISS",
            (_, None) => "not judged",
        }
    }
}

/// The cells, table by table.
pub fn by_table(cells: &[Cell]) -> impl Iterator<Item = &[Cell]> {
    cells.chunk_by(|a, b| a.table == b.table)
}

pub fn table<'a>(cells: impl IntoIterator<Item = &'a Cell>) -> Table {
    let mut table =
        Table::new(["table", "cell", "metric", "published", "measured", "tolerance", "verdict"]);
    for cell in cells {
        let (published, tolerance) = (cell.published.to_string(), exact(cell.tolerance));
        table.push([
            cell.table.as_str(),
            &cell.cell,
            &cell.metric,
            &published,
            &cell.show_measured(),
            &tolerance,
            cell.verdict(),
        ]);
    }
    table
}

/// Such as `23 of 24`; a dash where none is judged.
pub fn score<'a>(cells: impl IntoIterator<Item = &'a Cell>) -> String {
    let judged: Vec<_> = cells.into_iter().filter(|cell| cell.tolerance.is_some()).collect();
    match judged.iter().filter(|cell| cell.within == Some(true)).count() {
        _ if judged.is_empty() => "-".to_owned(),
        within => format!("{within} of {}", judged.len()),
    }
}

pub fn score_table(cells: &[Cell]) -> Table {
    let mut table = Table::new([
        "table",
        "predicted cells within tolerance",
        "fitted cells within tolerance",
        "all",
    ]);
    let mut push = |name: &str, cells: &[Cell]| {
        let of_kind = |fitted| score(cells.iter().filter(|cell| cell.fitted == fitted));
        table.push([name.to_owned(), of_kind(false), of_kind(true), score(cells)]);
    };
    by_table(cells).for_each(|cells| push(&cells[0].table, cells));
    push("total", cells);
    table
}

pub fn csv(cells: &[Cell]) -> Table {
    let mut table = Table::new([
        "table",
        "cell",
        "metric",
        "published",
        "tolerance",
        "measured",
        "ci95",
        "runs",
        "within",
        "fitted",
    ]);
    for cell in cells {
        let numbers = [
            Some(cell.published),
            cell.tolerance,
            cell.measured,
            cell.ci95,
            Some(cell.runs.into()),
        ];
        let flags = [cell.within, Some(cell.fitted)]
            .map(|flag| flag.map_or(String::new(), |flag| flag.to_string()));
        let keys = [&cell.table, &cell.cell, &cell.metric].map(String::clone);
        table.push(keys.into_iter().chain(numbers.map(exact)).chain(flags));
    }
    table
}
