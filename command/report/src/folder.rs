//! The folder beside a report, with each plot, each table and the data as files of their own.

use std::io::Write;

use anyhow::Result;
use maud::{Markup, html};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::Table;
use super::plot::Plot;
use super::staging::Staging;
use super::table::too_wide_note;

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.');

type Fill<'a> = Box<dyn Fn(&mut dyn Write) -> Result<()> + 'a>;

pub struct Folder<'a> {
    pub name: String,
    /// Each is made only as it is written, as the data of many runs would not fit into memory.
    files: Vec<(String, Fill<'a>)>,
    /// Each with the name of its PDF.
    plots: Vec<(String, Plot)>,
}

fn text(text: String) -> impl Fn(&mut dyn Write) -> Result<()> {
    move |file| Ok(file.write_all(text.as_bytes())?)
}

impl<'a> Folder<'a> {
    pub fn new(name: String) -> Self {
        Self { name, files: Vec::new(), plots: Vec::new() }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        let files = self.files.iter().map(|file| file.0.as_str());
        files.chain(self.plots.iter().map(|plot| plot.0.as_str()))
    }

    /// A file's name that is safe in a path and a link, and is no other's.
    fn free_name(&self, title: &str, ending: &str) -> String {
        let words = title.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '.');
        let words = words.map(|word| word.trim_matches('.')).filter(|word| !word.is_empty());
        let stem = format!("{:.150}", words.collect::<Vec<_>>().join("-"));
        let mut names = (1..).map(|nth| {
            if nth == 1 { format!("{stem}.{ending}") } else { format!("{stem}-{nth}.{ending}") }
        });
        names.find(|name| self.names().all(|taken| taken != name)).unwrap_or_default()
    }

    fn link(&self, file: &str, ending: &str) -> Markup {
        let target = format!("{}/{file}", utf8_percent_encode(&self.name, RESERVED));
        html! { a href=(target) title=(file) { (ending.to_uppercase()) } }
    }

    /// Keeps a file, and links to it.
    pub fn offer(
        &mut self,
        title: &str,
        ending: &str,
        fill: impl Fn(&mut dyn Write) -> Result<()> + 'a,
    ) -> Markup {
        let file = self.free_name(title, ending);
        let link = self.link(&file, ending);
        self.files.push((file, Box::new(fill)));
        link
    }

    /// Keeps a file in the output folder itself.
    pub fn keep_beside(&mut self, name: &str, contents: String) {
        self.files.push((format!("../{name}"), Box::new(text(contents))));
    }

    /// Keeps a plot, and shows it with links to its files.
    pub fn plot(&mut self, name: &str, plot: Option<Plot>) -> Markup {
        let Some(plot) = plot else { return html! {} };
        let (svg, pdf) =
            (self.offer(name, "svg", text(plot.svg.clone())), self.free_name(name, "pdf"));
        let figure = html! {
            figure { figcaption { (super::prose(&plot.title)) " " (svg) " " (self.link(&pdf, "pdf")) } (plot) }
        };
        self.plots.push((pdf, plot));
        figure
    }

    /// Keeps a table as LaTeX, and shows it with a link to that.
    pub fn table(&mut self, name: &str, table: &Table) -> Markup {
        let latex = self.offer(name, "tex", text(table.latex()));
        let note = too_wide_note(&table.markdown());
        html! { (table) @if let Some(note) = note { p { (super::prose(&note)) } } p.files { (latex) } }
    }

    fn pdfs(&self) -> Vec<Result<Vec<u8>>> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let print =
            |part: &[(String, Plot)]| Vec::from_iter(part.iter().map(|(_, plot)| plot.pdf()));
        std::thread::scope(|scope| {
            let parts = self.plots.chunks(self.plots.len().div_ceil(cores).max(1));
            let threads: Vec<_> = parts.map(|part| scope.spawn(move || print(part))).collect();
            threads
                .into_iter()
                .flat_map(|thread| thread.join().expect("printing does not panic"))
                .collect()
        })
    }

    pub(super) fn write(&self, staging: &mut Staging) -> Result<()> {
        staging.write_index(&Vec::from_iter(self.names()))?;
        for ((name, _), pdf) in self.plots.iter().zip(self.pdfs()) {
            staging.write(name, |file| Ok(file.write_all(&pdf?)?))?;
        }
        self.files.iter().try_for_each(|(name, fill)| staging.write(name, fill))
    }
}
