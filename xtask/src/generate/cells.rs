//! The docs' counts and lists of the papers' cells, from their records.

use fairaqm::papers::record::{Record, without_digests};
use fairaqm_report::Table;
use fairaqm_report::cells::{self, Cell};

pub struct Records {
    /// On the stack that `validate` takes without NSC.
    pub main: Record,
    pub baseline: Record,
    pub second_seed: Record,
    pub second_stack: Record,
    /// Some cells of a table whose runs are shorter than the paper's.
    pub full_length: Record,
}

fn twin<'a>(record: &'a Record, cell: &Cell) -> Option<&'a Cell> {
    record.cells.iter().find(|other| other.is_same(cell))
}

fn holds(cell: &Cell) -> bool {
    cell.within == Some(true)
}

impl Records {
    fn baseline_holds(&self, cell: &Cell) -> bool {
        twin(&self.baseline, cell).is_some_and(holds)
    }

    /// All metrics of the cell's point are the baseline's. One alone may be so as both fill the link.
    fn is_idle(&self, cell: &Cell) -> bool {
        let is_beside = |other: &&Cell| other.table == cell.table && other.cell == cell.cell;
        let mut point = self.main.cells.iter().filter(is_beside);
        point.all(|own| twin(&self.baseline, own).is_some_and(|red| red.measured == own.measured))
    }

    /// The second stack misses too, and is within the tolerance of the first.
    fn is_confirmed(&self, cell: &Cell) -> bool {
        let agrees = |other: &Cell| {
            let gap = other.measured.zip(cell.measured).map(|(a, b)| (a - b).abs());
            other.within == Some(false)
                && gap.zip(cell.tolerance).is_some_and(|(gap, most)| gap <= most)
        };
        cell.within == Some(false) && twin(&self.second_stack, cell).is_some_and(agrees)
    }

    pub fn counts(&self) -> String {
        let all = || self.main.cells.iter();
        let of_kind = |fitted| cells::score(all().filter(|cell| cell.fitted == fitted));
        format!(
            "{} cells are within tolerance: {} that were predicted, and {} that were fitted. {} of \
             those are no test of a scheme, as plain RED or FIFO is within tolerance there too. A few \
             more are of the papers' other rivals.",
            cells::score(all()),
            of_kind(false),
            of_kind(true),
            all().filter(|cell| holds(cell) && self.baseline_holds(cell)).count()
        )
    }

    pub fn scores(&self) -> String {
        let mut table = Table::new([
            "table",
            "TCP",
            "kind",
            "within tolerance",
            "of the cells that plain RED or FIFO misses",
            "with a second seed",
            "on a second stack",
            "confirmed misses",
        ]);
        let mut push = |head: [&str; 3], cells: &[Cell]| {
            // A part of a table is often its misses, and its count would mislead.
            let whole = |record| {
                let judged = cells.iter().filter(|cell| cell.tolerance.is_some());
                let twins: Option<Vec<_>> = judged.map(|cell| twin(record, cell)).collect();
                cells::score(twins.unwrap_or_default())
            };
            let scores = [
                cells::score(cells),
                cells::score(cells.iter().filter(|cell| !self.baseline_holds(cell))),
                whole(&self.second_seed),
                whole(&self.second_stack),
                if cells.iter().any(|cell| twin(&self.second_stack, cell).is_some()) {
                    cells.iter().filter(|cell| self.is_confirmed(cell)).count().to_string()
                } else {
                    "-".to_owned()
                },
            ];
            table.push(head.map(str::to_owned).into_iter().chain(scores));
        };
        for cells in cells::by_table(&self.main.cells) {
            let (name, kind) =
                (&cells[0].table, if cells[0].fitted { "fitted" } else { "predicted" });
            push([name, self.main.settings[name].stack_name(), kind], cells);
        }
        push(["total", "", ""], &self.main.cells);
        table.markdown()
    }

    pub fn settings(&self) -> String {
        let mut table = Table::new([
            "record",
            "table",
            "engine",
            "runs",
            "duration (s)",
            "warm-up (s)",
            "seed",
            "commit",
        ]);
        for (kind, record) in [
            ("measured", &self.main),
            ("RED or FIFO", &self.baseline),
            ("second seed", &self.second_seed),
            ("second stack", &self.second_stack),
            ("full length", &self.full_length),
        ] {
            for cells in cells::by_table(&record.cells) {
                let Cell { table: name, runs, .. } = &cells[0];
                let origin = &record.settings[name];
                let head = [kind.to_owned(), name.clone(), without_digests(&origin.engine_version)];
                let numbers =
                    [f64::from(*runs), origin.duration, origin.warmup, origin.seed.into()];
                let numbers = numbers.map(|number| number.to_string());
                table
                    .push(head.into_iter().chain(numbers).chain([format!("{:.7}", origin.commit)]));
            }
        }
        table.markdown()
    }

    fn verdict(&self, cell: &Cell) -> &'static str {
        match cell.within {
            None => "not judged",
            Some(true) if self.is_idle(cell) => "holds, but is plain RED",
            Some(true) if self.baseline_holds(cell) => "holds, as does RED or FIFO",
            Some(true) => "holds",
            Some(false) if self.is_confirmed(cell) => "**miss**, confirmed",
            Some(false) => "**miss**",
        }
    }

    fn table(&self, cells: &[Cell]) -> Table {
        let mut table = Table::new([
            "cell",
            "metric",
            "published",
            "measured",
            "verdict",
            "RED or FIFO",
            "second seed",
            "second stack",
            "full length",
        ]);
        for cell in cells {
            let tolerance = cell.tolerance.map_or(String::new(), |most| format!(" ±{most}"));
            let own = [
                cell.cell.clone(),
                cell.metric.clone(),
                format!("{}{tolerance}", cell.published),
                cell.show_measured(),
                self.verdict(cell).to_owned(),
            ];
            let others = [&self.baseline, &self.second_seed, &self.second_stack, &self.full_length]
                .map(|record| twin(record, cell).map_or("-".to_owned(), Cell::show_measured));
            table.push(own.into_iter().chain(others));
        }
        table.without_empty_columns()
    }

    pub fn lists(&self) -> String {
        let list =
            |cells: &[Cell]| format!("## {}\n\n{}", cells[0].table, self.table(cells).markdown());
        cells::by_table(&self.main.cells).map(list).collect::<Vec<_>>().join("\n")
    }
}
