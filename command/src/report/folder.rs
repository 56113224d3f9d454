//! The folder beside a report, with each plot and the time series as files of their own.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use maud::{Markup, html};

use super::plot::Svg;
use crate::jobs::write_atomically;

/// Names the files of the last report, so that none of them is taken for one of the next.
const INDEX: &str = ".written";

pub struct Folder {
    pub name: String,
    files: Vec<(String, Vec<u8>)>,
}

impl Folder {
    pub fn new(name: String) -> Self {
        Self { name, files: Vec::new() }
    }

    /// Returns the file's name, which is safe in a path and a link, and is no other's.
    pub fn add(&mut self, title: &str, ending: &str, contents: Vec<u8>) -> String {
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

    pub fn link(&self, file: &str) -> String {
        let escape = |byte: u8| match byte {
            b'-' | b'.' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        format!("{}/{file}", self.name.bytes().map(escape).collect::<String>())
    }

    /// Keeps a plot, and shows it with a link to its file.
    pub fn plot(&mut self, title: &str, svg: Option<Svg>) -> Markup {
        html! { @if let Some(svg) = svg {
            @let file = self.add(title, "svg", svg.0.clone().into_bytes());
            a href=(self.link(&file)) title=(file) { (svg) }
        } }
    }

    pub fn write(&self, out: &Path) -> Result<()> {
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
