//! A file as a table: titles, a heading, and rows of data that all have the same columns.

use anyhow::{Context, Result, anyhow, ensure};

use super::grid::{Grid, Row};
use super::heading::{self, Heading, Role};
use super::number::{DecimalMarks, is_value};

/// A message lists so many columns.
const MOST_COLUMNS_SHOWN: usize = 30;
const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

pub(super) struct Table<'a> {
    body: Body<'a>,
    pub heading: Heading<'a>,
    /// The columns in which some row has a value. There is at least one.
    pub filled: Vec<usize>,
    pub lone_first_number: Option<f64>,
    marks: DecimalMarks,
}

/// The rows of data.
#[derive(Clone, Copy)]
struct Body<'a> {
    grid: &'a Grid<'a>,
    start: usize,
    /// `None` where the rows differ in their empty cells, which then only line the others up.
    width: Option<usize>,
}

impl<'a> Table<'a> {
    pub fn new(grid: &'a Grid<'a>, roles: [&'a Role; 2]) -> Result<Self> {
        let above = text_above_data(grid);
        Self::from_row(grid, above.len(), above, roles)
    }

    /// A table whose rows may stand below a line with one number.
    pub fn with_lone_first_number(grid: &'a Grid<'a>, roles: [&'a Role; 2]) -> Result<Self> {
        let above = text_above_data(grid);
        let is_lone = |row: &Row<'_>| row.cells().skip(1).all(str::is_empty);
        let Some(row) = grid.rows().nth(above.len()).filter(is_lone) else {
            return Self::new(grid, roles);
        };
        let table = Self::from_row(grid, above.len() + 1, above, roles)?;
        Ok(Self { lone_first_number: Some(table.number(row, 0)?), ..table })
    }

    fn from_row(
        grid: &'a Grid<'a>,
        start: usize,
        mut above: Vec<Row<'a>>,
        roles: [&'a Role; 2],
    ) -> Result<Self> {
        let rows = grid.rows().skip(start);
        let first = rows.clone().next();
        let first = first.with_context(|| format!("{}: it has no rows of numbers", grid.file))?;
        check_for_summary(first, grid.rows().next_back().unwrap_or(first))?;
        let shared = |width: fn(Row<'a>) -> usize| {
            Some(width(first)).filter(|all| rows.clone().all(|row| width(row) == *all))
        };
        let body =
            Body { grid, start, width: shared(Row::width).or_else(|| shared(Row::filled_width)) };
        let filled = body.filled_columns(first)?;
        let names_in = |row: Row<'a>| {
            let mut names = heading::names(row);
            names.retain(|name| body.width.is_some() || !name.is_empty());
            let named = names.iter().rposition(|name| !name.is_empty())?;
            let has_width =
                names.len() == body.cells(first).count() || Some(&named) == filled.last();
            let is_sentence = row.separator() == b' ' && !first.separator().is_ascii_whitespace();
            let is_title = filled.len() > 1 && (named == 0 || is_sentence);
            (has_width && !is_title).then_some(names)
        };
        above.retain(|row| !is_ruler(*row));
        let heading = Heading::new(above, grid.last_comment_above(first), first, names_in, roles)?;
        let marks = DecimalMarks::of(rows.flat_map(Row::cells), first.separator());
        Ok(Self { body, heading, filled, lone_first_number: None, marks })
    }

    pub fn file(&self) -> &str {
        self.body.grid.file
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'a>> + use<'a> {
        self.body.rows()
    }

    pub fn cell(&self, row: Row<'a>, column: usize) -> &'a str {
        self.body.cells(row).nth(column).unwrap_or("")
    }

    pub fn number(&self, row: Row<'a>, column: usize) -> Result<f64> {
        let number = self.marks.read(self.cell(row, column));
        number.map_err(|problem| anyhow!("{}: column {} {problem}", row.place(), column + 1))
    }

    /// The columns of the two roles, where they are clear.
    pub fn columns(&self) -> Option<[usize; 2]> {
        self.heading.columns(&self.filled)
    }

    /// The column that a scenario gives by its name, or by its number from 1.
    pub fn column(&self, typed: &str) -> Option<usize> {
        match typed.trim().parse::<usize>() {
            Ok(number) => number.checked_sub(1).filter(|column| self.filled.contains(column)),
            Err(_) => self.heading.column(typed),
        }
    }

    /// Each column's number with its name or its first value, for messages.
    pub fn overview(&self) -> String {
        let describe = |&column: &usize| {
            let first = self.rows().next().map_or("", |row| self.cell(row, column));
            let name = Some(self.heading.name(column)).filter(|name| !name.is_empty());
            format!("{} `{:.30}`", column + 1, name.unwrap_or(first))
        };
        let shown = Vec::from_iter(self.filled.iter().take(MOST_COLUMNS_SHOWN).map(describe));
        format!("the columns {}", shown.join(", "))
    }
}

impl<'a> Body<'a> {
    fn rows(self) -> impl Iterator<Item = Row<'a>> {
        self.grid.rows().skip(self.start)
    }

    fn cells(self, row: Row<'a>) -> impl Iterator<Item = &'a str> {
        let cells = row.cells().take(self.width.unwrap_or(usize::MAX));
        cells.filter(move |cell| self.width.is_some() || !cell.is_empty())
    }

    /// Fails where a row does not have the columns of the first.
    fn filled_columns(self, first: Row<'a>) -> Result<Vec<usize>> {
        let mut is_filled = vec![false; self.cells(first).count()];
        for row in self.rows() {
            ensure!(
                self.cells(row).count() == is_filled.len(),
                "{}: `{:.40}` does not have the columns of `{:.40}` at {}; mend the line that is \
                 wrong, or put # before it if it is no data",
                row.place(),
                row.text(),
                first.text(),
                first.place()
            );
            is_filled
                .iter_mut()
                .zip(self.cells(row))
                .for_each(|(is, cell)| *is |= !cell.is_empty());
        }
        Ok((0..is_filled.len()).filter(|column| is_filled[*column]).collect())
    }
}

/// The titles and the heading. A line with a value in it is data, unless it is a sentence, or a
/// labelled value above a line of text.
fn text_above_data<'a>(grid: &'a Grid<'a>) -> Vec<Row<'a>> {
    let Some(last) = grid.rows().next_back() else { return Vec::new() };
    let values_and_words = |row: Row<'_>| {
        let values = row.filled_cells().filter(|cell| is_value(cell)).count();
        (values, row.filled_cells().count() - values)
    };
    let is_text = |row: &Row<'_>| match values_and_words(*row) {
        _ if has_shape_of(last, *row) => false,
        (0, _) => true,
        (_, 0) => false,
        _ if row.separator() != b' ' => false,
        _ if last.separator() != b' ' => true,
        (values, words) => values == 1 && words > 1 && values_and_words(last).1 == 0,
    };
    let is_labelled_value = |row: &Row<'_>| matches!(values_and_words(*row), (1, 1..));
    let mut above: Vec<_> =
        grid.rows().take_while(|row| is_text(row) || is_labelled_value(row)).collect();
    above.truncate(above.iter().rposition(is_text).map_or(0, |at| at + 1));
    above
}

/// Whether `row` is one like `data`, although a stray quote or separator has split it otherwise.
fn has_shape_of(data: Row<'_>, row: Row<'_>) -> bool {
    let text = row.text();
    let is_like = |cells: Vec<&str>| {
        cells.len() == data.width() && cells.iter().filter(|cell| is_value(cell)).count() > 1
    };
    is_like(row.cells().collect()) || is_like(text.split(char::from(data.separator())).collect())
}

/// A spreadsheet's last row may sum up the others.
fn check_for_summary(first: Row<'_>, last: Row<'_>) -> Result<()> {
    let is_summary = |cell: &str| {
        SUMMARIES.iter().any(|word| cell.trim_end_matches(':').eq_ignore_ascii_case(word))
    };
    ensure!(
        first.cells().any(is_summary) || !last.cells().any(is_summary),
        "{}: `{:.40}` sums up the rows above it; remove it",
        last.place(),
        last.text()
    );
    Ok(())
}

fn is_ruler(row: Row<'_>) -> bool {
    row.filled_cells().all(|cell| cell.len() > 2 && !cell.contains(char::is_alphanumeric))
}
