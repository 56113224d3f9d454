//! The docs' tables of what `fairaqm evaluate` measured.

use anyhow::{Result, bail};
use fairaqm::papers::record::without_digests;
use fairaqm_report::Table;
use itertools::Itertools;

use crate::record::{Cell, Evaluation};

/// Scenarios by queues. `show` gets a cell and its whole row.
fn table(cells: &[Cell], show: impl Fn(&Cell, &[&Cell]) -> String) -> String {
    let queues: Vec<_> = cells.iter().map(|cell| cell.queue.as_str()).unique().collect();
    let header = queues.iter().map(|queue| format!("`{queue}`"));
    let mut table = Table::new(["Scenario".to_owned()].into_iter().chain(header));
    for scenario in cells.iter().map(|cell| cell.scenario.as_str()).unique() {
        let row: Vec<_> = cells.iter().filter(|cell| cell.scenario == scenario).collect();
        let of_queue = |queue: &&str| {
            let cell = row.iter().find(|cell| cell.queue == *queue);
            cell.map_or("-".to_owned(), |cell| show(cell, &row))
        };
        table.push([scenario.to_owned()].into_iter().chain(queues.iter().map(of_queue)));
    }
    table.markdown()
}

fn harm(cell: &Cell, row: &[&Cell]) -> String {
    let least = row.iter().map(|cell| cell.harm).fold(f64::MAX, f64::min);
    let text = format!("{:.2}", cell.harm);
    let bold = if text == format!("{least:.2}") { "**" } else { "" };
    format!("{bold}{text}{bold}{}", if cell.has_warning { " !" } else { "" })
}

pub fn block(record: &Evaluation, name: &str) -> Result<String> {
    let cells = &record.cells;
    Ok(match name {
        "method" => format!(
            "These tables are from `fairaqm evaluate` on {} at commit {:.7}, with {} runs per cell \
             from seed {}.",
            without_digests(&record.engine_version),
            record.commit,
            record.runs,
            record.seed
        ),
        "harm" => table(cells, harm),
        "utilization" => table(cells, |cell, _| format!("{:.0}", 100.0 * cell.utilization)),
        "delay" => table(cells, |cell, _| format!("{:.0}", cell.delay_ms)),
        _ => bail!("no such block"),
    })
}
