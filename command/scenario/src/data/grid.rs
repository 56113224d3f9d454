//! A file's lines, split into cells.

use std::borrow::Cow;
use std::io::{Cursor, SeekFrom};
use std::ops::Range;

use anyhow::{Result, ensure};
use csv::{Position, Reader, ReaderBuilder, StringRecord};

use super::{DataFile, migration};

/// A line's separator is the first of these that it has.
const SEPARATORS: [u8; 4] = *b";\t, ";
/// What spreadsheets write for a missing value. It starts no comment.
const SPREADSHEET_ERRORS: [&str; 7] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];

pub(super) struct Grid<'a> {
    pub file: &'a str,
    /// The cells of all lines in one buffer, as a trace has millions.
    cells: StringRecord,
    lines: Vec<Line>,
    /// The comments that have a line to themselves.
    comments: Vec<Line>,
}

struct Line {
    number: u32,
    separator: u8,
    cells: Range<u32>,
}

/// A line with at least one cell that is not empty.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    grid: &'a Grid<'a>,
    line: &'a Line,
}

impl<'a> Grid<'a> {
    pub fn read(data: &'a DataFile) -> Result<Self> {
        let text = match data.content.text() {
            text if data.reading.follows_heading => Cow::Borrowed(text),
            text => Cow::Owned(migration::plain_numbers(text)),
        };
        let file = data.file.as_str();
        ensure!(!is_json(&text), "{file}: this is JSON; save its values as a table, such as CSV");
        let mut grid = Self { file, cells: StringRecord::new(), lines: vec![], comments: vec![] };
        let (mut readers, mut record) = (SEPARATORS.map(reader), StringRecord::new());
        let has_decimal_commas = may_have_decimal_commas(&text);
        for (line, number) in text.lines().zip(1..) {
            let (before, comment) = split_comment(line);
            let is_comment = before.trim().is_empty();
            let line = if is_comment { comment.trim_start_matches('#') } else { before };
            let is_one_number =
                has_decimal_commas && line.trim().replacen(',', ".", 1).parse::<f64>().is_ok();
            let at = if is_one_number { 0 } else { separator_index(line) };
            let separator = SEPARATORS[at];
            split(&mut readers[at], line, separator, &mut record)?;
            let start = grid.cells.len() as u32;
            let cells = record.iter().map(|cell| cell.trim().trim_matches('"'));
            if cells.clone().any(|cell| !cell.is_empty()) {
                grid.cells.extend(cells.filter(|cell| separator != b' ' || !cell.is_empty()));
                let lines = if is_comment { &mut grid.comments } else { &mut grid.lines };
                lines.push(Line { number, separator, cells: start..grid.cells.len() as u32 });
            }
        }
        Ok(grid)
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone {
        self.lines.iter().map(|line| Row { grid: self, line })
    }

    pub fn last_comment_above(&self, row: Row<'_>) -> Option<Row<'_>> {
        let line = self.comments.iter().rfind(|comment| comment.number < row.line.number)?;
        Some(Row { grid: self, line })
    }
}

impl<'a> Row<'a> {
    /// The file and the line, for messages.
    pub fn place(self) -> String {
        format!("{}:{}", self.grid.file, self.line.number)
    }

    pub fn separator(self) -> u8 {
        self.line.separator
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        self.line.cells.clone().map(move |at| &self.grid.cells[at as usize])
    }

    pub fn filled_cells(self) -> impl Iterator<Item = &'a str> + Clone {
        self.cells().filter(|cell| !cell.is_empty())
    }

    pub fn width(self) -> usize {
        self.line.cells.len()
    }

    /// Without the empty cells at its end.
    pub fn filled_width(self) -> usize {
        self.cells()
            .zip(1..)
            .filter(|(cell, _)| !cell.is_empty())
            .last()
            .map_or(0, |(_, count)| count)
    }

    pub fn text(self) -> String {
        Vec::from_iter(self.cells()).join(&char::from(self.separator()).to_string())
    }
}

type LineReader = Reader<Cursor<Vec<u8>>>;

fn reader(separator: u8) -> LineReader {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).from_reader(Cursor::default())
}

/// The reader gets one line at a time, so that a stray quote cannot swallow the rows below it.
fn split(
    reader: &mut LineReader,
    line: &str,
    separator: u8,
    into: &mut StringRecord,
) -> Result<()> {
    let bytes = reader.get_mut().get_mut();
    bytes.clear();
    bytes.extend(
        line.bytes().map(|byte| if (byte, separator) == (b'\t', b' ') { b' ' } else { byte }),
    );
    reader.seek_raw(SeekFrom::Start(0), Position::new())?;
    reader.read_record(into)?;
    Ok(())
}

fn split_comment(line: &str) -> (&str, &str) {
    let starts_comment = |at: &usize| {
        let is_quoted = line[..*at].matches('"').count() % 2 == 1;
        !is_quoted && !SPREADSHEET_ERRORS.iter().any(|error| line[*at..].starts_with(error))
    };
    let mut marks = line.match_indices('#').map(|(at, _)| at);
    line.split_at(marks.find(starts_comment).unwrap_or(line.len()))
}

fn separator_index(line: &str) -> usize {
    let has = |separator: u8| {
        line.trim().split('"').step_by(2).any(|unquoted| unquoted.as_bytes().contains(&separator))
    };
    // Numbers that are lined up with both tabs and spaces are split at both.
    let has_spaced_numbers = || {
        line.split('\t').any(|cell| {
            cell.trim().contains(' ') && cell.split_whitespace().all(|n| n.parse::<f64>().is_ok())
        })
    };
    let separates =
        |separator: &u8| has(*separator) && !(*separator == b'\t' && has_spaced_numbers());
    SEPARATORS.iter().position(separates).unwrap_or(SEPARATORS.len() - 1)
}

/// Where semicolons or tabs separate numbers, a line `0,5` is one number and not two.
fn may_have_decimal_commas(text: &str) -> bool {
    let lines =
        text.lines().filter(|line| line.starts_with(|letter: char| letter.is_ascii_digit()));
    lines.map(|line| split_comment(line).0.trim()).any(|line| line.contains([';', '\t']))
}

fn is_json(text: &str) -> bool {
    let mut letters = text.chars().filter(|letter| !letter.is_whitespace());
    match (letters.next(), letters.next()) {
        (Some('{'), Some('"')) | (Some('['), Some('{' | '[' | '"')) => true,
        (Some('['), Some('0'..='9')) => text.trim_end().ends_with(']'),
        _ => false,
    }
}
