//! One table of text, in every form that it is shown in.

use std::borrow::Cow;
use std::io::Write;

use anyhow::Result;
use itertools::Itertools;
use maud::{Markup, Render, html};

use super::prose;

const TERMINAL_COLUMNS: u16 = 150;
/// So many letters fit across a page of 1280 pixels, and a cell with more than the second wraps.
const PAGE_LETTERS: usize = 150;
const WRAPPED_LETTERS: usize = 40;
const TOO_SMALL: &str = "This table shrinks to tiny letters. Delete columns\\ifdim\\linewidth<\\textwidth, or use table*\\fi";
pub const TOO_WIDE_MARK: &str = "(?)";
const TOO_WIDE_MEANING: &str = "(?) marks an interval so wide that the figure means little.";

/// What to tell the user below a text that has the mark.
pub fn too_wide_note(text: &str) -> Option<String> {
    text.contains(TOO_WIDE_MARK)
        .then(|| format!("{TOO_WIDE_MEANING} More --runs, or a longer `duration`, narrow it."))
}

pub struct Table {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { header: header.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = impl Into<String>>) {
        self.rows.push(row.into_iter().map(Into::into).collect());
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn with_header(self, header: Vec<String>) -> Self {
        Self { header, ..self }
    }

    pub fn with_first_column(
        mut self,
        heading: &str,
        cells: impl IntoIterator<Item = String>,
    ) -> Self {
        self.header.insert(0, heading.to_owned());
        self.rows.iter_mut().zip(cells).for_each(|(row, cell)| row.insert(0, cell));
        self
    }

    /// Drops the columns that hold nothing but blanks and dashes.
    pub fn without_empty_columns(mut self) -> Self {
        for column in (0..self.header.len()).rev() {
            if self.rows.iter().all(|row| matches!(row[column].as_str(), "" | "-")) {
                self.rows
                    .iter_mut()
                    .chain([&mut self.header])
                    .for_each(|row| _ = row.remove(column));
            }
        }
        self
    }

    pub fn text(&self) -> String {
        if self.rows.is_empty() {
            return String::new();
        }
        let mut table = comfy_table::Table::new();
        table
            .load_preset(comfy_table::presets::NOTHING)
            .set_header(&self.header)
            .add_rows(&self.rows);
        table.set_style(comfy_table::TableComponent::HeaderLines, '-');
        // Only prose is wrapped; a row of numbers stays on one line.
        if self.rows.iter().flatten().any(|cell| cell.len() > 80) {
            table
                .set_content_arrangement(comfy_table::ContentArrangement::Dynamic)
                .set_width(TERMINAL_COLUMNS);
        }
        table.trim_fmt()
    }

    pub fn markdown(&self) -> String {
        let escape = |cell: &String| cell.replace('|', "\\|");
        let line = |cells: &Vec<String>| format!("| {} |\n", cells.iter().map(escape).join(" | "));
        let rule = format!("{}|\n", "|---".repeat(self.header.len()));
        line(&self.header) + &rule + &self.rows.iter().map(line).collect::<String>()
    }

    /// Needs only graphicx, with which it shrinks to the width of its column. LaTeX warns where
    /// that leaves it hard to read.
    pub fn latex(&self) -> String {
        let escape = |cell: &String| cell.chars().map(in_latex).join("");
        let line = |cells: &Vec<String>| format!("{} \\\\\n", cells.iter().map(escape).join(" & "));
        let rows: String = self.rows.iter().map(line).collect();
        let columns = self.header.len();
        // A paper's reader sees the table without the report.
        let legend = if rows.contains(TOO_WIDE_MARK) {
            format!("\\multicolumn{{{columns}}}{{l}}{{\\footnotesize {TOO_WIDE_MEANING}}}\n")
        } else {
            String::new()
        };
        format!(
            "% Needs \\usepackage{{graphicx}}.\n\
             \\sbox0{{\\begin{{tabular}}{{{}}}\n\\hline\n{}\\hline\n{rows}\\hline\n{legend}\\end{{tabular}}}}%\n\
             \\ifdim\\wd0>1.5\\linewidth\\GenericWarning{{}}{{LaTeX Warning: {TOO_SMALL}}}\\fi\n\
             \\ifdim\\wd0>\\linewidth\\resizebox{{\\linewidth}}{{!}}{{\\usebox0}}\\else\\usebox0\\fi\n",
            "l".repeat(columns),
            line(&self.header),
        )
    }

    pub fn csv(&self) -> Result<Vec<u8>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in [&self.header].into_iter().chain(&self.rows) {
            write_csv_row(&mut writer, row)?;
        }
        Ok(writer.into_inner()?)
    }
}

/// A letter as text that pdflatex can set without further packages.
fn in_latex(letter: char) -> String {
    match letter {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{letter}"),
        '\\' => "\\textbackslash{}".to_owned(),
        '^' => "\\textasciicircum{}".to_owned(),
        '~' => "\\textasciitilde{}".to_owned(),
        '"' => "\\texttt{\\char34}".to_owned(),
        '<' | '>' | '|' => format!("${letter}$"),
        '±' => "$\\pm$".to_owned(),
        '≥' => "$\\geq$".to_owned(),
        // These would form ligatures, or an argument of the line break before them.
        '[' | '*' | '-' | '`' | '\'' => format!("{{{letter}}}"),
        'Ð' | 'Þ' | 'ð' | 'þ' | 'Ā'.. | '\0'..' ' | '\x7f'..'À' => {
            format!("{{[}}U+{:04X}]", u32::from(letter))
        }
        _ => letter.to_string(),
    }
}

pub fn write_csv_row(
    writer: &mut csv::Writer<impl Write>,
    cells: impl IntoIterator<Item = impl AsRef<str>>,
) -> Result<()> {
    cells.into_iter().try_for_each(|cell| writer.write_field(&*defuse(cell.as_ref())))?;
    Ok(writer.write_record(None::<&[u8]>)?)
}

/// A leading apostrophe keeps a spreadsheet from running a name as a formula.
fn defuse(cell: &str) -> Cow<'_, str> {
    let is_formula =
        cell.trim_start().starts_with(['=', '+', '-', '@']) && cell.parse::<f64>().is_err();
    if is_formula { format!("'{cell}").into() } else { cell.into() }
}

impl Table {
    /// In letters, where headings and words are wrapped.
    fn width_on_page(&self, column: usize) -> usize {
        let words = self.header[column].split(' ').map(|word| word.chars().count());
        let cells = self.rows.iter().map(|row| row[column].chars().count().min(WRAPPED_LETTERS));
        words.chain(cells).max().unwrap_or(0) + 3
    }

    /// The columns in sets that fit on a page. Each starts with those that name a row.
    fn parts_for_page(&self) -> Vec<Vec<usize>> {
        let is_name = |column: &usize| {
            let is_figure = |row: &Vec<String>| {
                row[*column].contains(['.', '±']) && !row[*column].contains(char::is_alphabetic)
            };
            !self.rows.iter().any(is_figure)
        };
        let width =
            |columns: &[usize]| columns.iter().map(|at| self.width_on_page(*at)).sum::<usize>();
        let mut names: Vec<_> =
            (0..self.header.len()).take_while(|at| *at == 0 || is_name(at)).collect();
        while names.len() > 1 && width(&names) > PAGE_LETTERS / 2 {
            names.pop();
        }
        let mut parts = vec![names.clone()];
        for column in names.len()..self.header.len() {
            match parts.last_mut().filter(|part| width(part) + width(&[column]) <= PAGE_LETTERS) {
                Some(part) => part.push(column),
                None => parts.push([&names[..], &[column]].concat()),
            }
        }
        parts
    }
}

impl Render for Table {
    fn render(&self) -> Markup {
        html! { @for part in self.parts_for_page() {
            div.scrolls { table {
                tr { @for at in &part { th { (prose(&self.header[*at])) } } }
                @for row in &self.rows { tr { @for cell in part.iter().map(|at| &row[*at]) {
                    td class=[(cell.chars().count() > WRAPPED_LETTERS).then_some("words")] { (prose(cell)) }
                } } }
            } }
        } }
    }
}
