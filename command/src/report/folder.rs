//! The folder beside a report, with each plot, each table and the data as files of their own.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use maud::{Markup, html};

use super::Table;
use super::plot::{Plot, Printer};
use super::table::too_wide_note;
use crate::jobs::write_atomically;

/// Names the files of the last report, so that none of them is taken for one of the next.
const INDEX: &str = ".written";

pub struct Folder {
    pub name: String,
    files: Vec<(String, Vec<u8>)>,
    /// Each with the place of its PDF among the files, which is made only as it is written.
    plots: Vec<(usize, Plot)>,
}

impl Folder {
    pub fn new(name: String) -> Self {
        Self { name, files: Vec::new(), plots: Vec::new() }
    }

    /// Returns the file's name, which is safe in a path and a link, and is no other's.
    fn add(&mut self, title: &str, ending: &str, contents: Vec<u8>) -> String {
        let words = title.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '.');
        let words = words.map(|word| word.trim_matches('.')).filter(|word| !word.is_empty());
        let stem = format!("{:.150}", words.collect::<Vec<_>>().join("-"));
        let mut names = (1..).map(|nth| {
            if nth == 1 { format!("{stem}.{ending}") } else { format!("{stem}-{nth}.{ending}") }
        });
        let name =
            names.find(|name| self.files.iter().all(|file| file.0 != *name)).unwrap_or_default();
        self.files.push((name.clone(), contents));
        name
    }

    fn link(&self, file: &str) -> String {
        let escape = |byte: u8| match byte {
            b'-' | b'.' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        format!("{}/{file}", self.name.bytes().map(escape).collect::<String>())
    }

    /// Keeps a file, and links to it.
    pub fn offer(&mut self, title: &str, ending: &str, contents: Vec<u8>) -> Markup {
        let file = self.add(title, ending, contents);
        html! { a href=(self.link(&file)) title=(file) { (ending.to_uppercase()) } }
    }

    /// Keeps a plot, and shows it with links to its files.
    pub fn plot(&mut self, name: &str, plot: Option<Plot>) -> Markup {
        let Some(plot) = plot else { return html! {} };
        let svg = self.offer(name, "svg", plot.svg.clone().into_bytes());
        let pdf = self.offer(name, "pdf", Vec::new());
        let figure = html! { figure { figcaption { (plot.title) " " (svg) " " (pdf) } (plot) } };
        self.plots.push((self.files.len() - 1, plot));
        figure
    }

    /// Keeps a table as LaTeX, and shows it with a link to that.
    pub fn table(&mut self, name: &str, table: &Table) -> Markup {
        let latex = self.offer(name, "tex", table.latex().into_bytes());
        let note = too_wide_note(&table.markdown());
        html! { (table) @if let Some(note) = note { p { (note) } } p.files { (latex) } }
    }

    fn print_plots(&mut self) -> Result<()> {
        let printer = Printer::new(self.plots.iter().map(|(_, plot)| plot));
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let print = |part: &[(usize, Plot)]| -> Result<Vec<_>> {
            part.iter().map(|(at, plot)| Ok((*at, printer.print(plot)?))).collect()
        };
        let parts: Vec<_> = std::thread::scope(|scope| {
            let parts = self.plots.chunks(self.plots.len().div_ceil(cores).max(1));
            let threads: Vec<_> = parts.map(|part| scope.spawn(|| print(part))).collect();
            threads
                .into_iter()
                .map(|thread| thread.join().expect("printing does not panic"))
                .collect()
        });
        for part in parts {
            part?.into_iter().for_each(|(at, pdf)| self.files[at].1 = pdf);
        }
        Ok(())
    }

    pub fn write(mut self, out: &Path) -> Result<()> {
        self.print_plots()?;
        let folder = out.join(&self.name);
        let earlier = fs::read_to_string(folder.join(INDEX)).unwrap_or_default();
        for stale in earlier
            .lines()
            .filter(|name| !name.contains('/') && self.files.iter().all(|file| file.0 != *name))
        {
            fs::remove_file(folder.join(stale)).ok();
        }
        if self.files.is_empty() {
            return Ok(());
        }
        fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        let names: Vec<_> = self.files.iter().map(|file| file.0.as_str()).collect();
        write_atomically(&folder.join(INDEX), names.join("\n").as_bytes())?;
        self.files
            .iter()
            .try_for_each(|(name, contents)| write_atomically(&folder.join(name), contents))
    }
}
