//! `fairaqm figures`.

use anyhow::Result;
use maud::html;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::cli::FigureArguments;
use crate::jobs::{self, write_atomically};
use crate::papers::figure::{self, Check, PaperFigure};
use crate::papers::{analytic, select};
use crate::report::{self, Folder, Report, Table};

enum Source {
    Analytic(analytic::Draw),
    Simulated(Box<PaperFigure>),
}

/// A figure of `figures --json`.
#[derive(Serialize, Deserialize)]
pub struct Checked {
    pub name: String,
    /// The names of its SVG files.
    pub plots: Vec<String>,
    pub checks: Vec<Check>,
}

pub fn check_table(figures: &[Checked]) -> Table {
    let mut table = Table::new(["figure", "stated", "accepted", "measured", "verdict"]);
    for (name, check) in
        figures.iter().flat_map(|figure| figure.checks.iter().map(|check| (&figure.name, check)))
    {
        let measured = check.measured.map_or("-".to_owned(), |value| format!("{value:.3}"));
        let accepted = format!("{:.3} to {:.3}", check.min, check.max);
        table.push([
            name.as_str(),
            &check.claim,
            &accepted,
            &measured,
            if check.holds { "ok" } else { "MISS" },
        ]);
    }
    table
}

pub fn run(arguments: &FigureArguments) -> Result<()> {
    let options = &arguments.options;
    let mut sources: Vec<_> =
        analytic::FIGURES.iter().map(|(name, draw)| (*name, Source::Analytic(*draw))).collect();
    sources.extend(
        figure::all()?.into_iter().map(|figure| (figure.name, Source::Simulated(figure.into()))),
    );
    sources.sort_by_key(|(name, _)| (name.split('/').next(), name.len(), *name));
    let mut sources = select(sources, |source| source.0, &arguments.figures)?;
    let (mut requests, mut counts) = (Vec::new(), Vec::new());
    for (_, source) in &mut sources {
        let before = requests.len();
        if let Source::Simulated(figure) = source {
            super::apply_options(&mut figure.document, options)?;
            requests.extend(
                figure
                    .document
                    .points()?
                    .into_iter()
                    .map(|point| super::request(&figure.document, point)),
            );
        }
        counts.push(requests.len() - before);
    }
    let outcome = jobs::execute(requests, options)?;
    outcome.check()?;

    let mut summaries = outcome.summaries.iter().flatten();
    let (mut figures, mut svgs) = (Vec::new(), Vec::new());
    for ((name, source), count) in sources.iter().zip(counts) {
        let drawing = match source {
            Source::Analytic(draw) => draw()?,
            Source::Simulated(figure) => {
                figure.draw(&summaries.by_ref().take(count).collect::<Vec<_>>())?
            }
        };
        let mut plots = Vec::new();
        for (plot, number) in drawing.plots.iter().zip(1..) {
            let part = if drawing.plots.len() > 1 { format!("-{number}") } else { String::new() };
            let Some(svg) = plot.svg()? else { continue };
            let file = format!("{}{part}.svg", name.replace('/', "-"));
            write_atomically(&options.out.join(&file), svg.0.as_bytes())?;
            plots.push(file);
            svgs.push(svg);
        }
        figures.push(Checked { name: (*name).to_owned(), plots, checks: drawing.checks });
    }
    let mut json = report::json_head(options, &outcome);
    json["figures"] = json!(figures);
    let table = check_table(&figures);
    let html = html! { @for svg in &svgs { (svg) } (table) };
    Report {
        folder: Folder::new("figures".to_owned()),
        warnings: Vec::new(),
        text: table.text(),
        json,
        csv: table,
        html,
    }
    .publish(options)
}
