//! `fairaqm figures`.

use std::collections::BTreeMap;

use anyhow::Result;
use fairaqm_report::{Folder, Report, Table};
use maud::html;
use serde_json::json;

use super::paper_run::{origin, stack_for};
use crate::cli::FigureArguments;
use crate::jobs;
use crate::papers::figure::{self, PaperFigure};
use crate::papers::record::CheckedFigure;
use crate::papers::{analytic, is_meant, order};

enum Source {
    Analytic(analytic::Draw),
    Simulated(Box<PaperFigure>),
}

pub fn check_table(figures: &[CheckedFigure]) -> Table {
    let mut table =
        Table::new(["figure", "stated", "accepted", "measured", "verdict", "control", "its value"]);
    let show = |value: Option<f64>| value.map_or("-".to_owned(), |value| format!("{value:.3}"));
    for CheckedFigure { name, checks, .. } in figures {
        for check in checks {
            table.push([
                name.as_str(),
                &check.claim,
                &format!("{:.3} to {:.3}", check.min, check.max),
                &show(check.measured),
                check.verdict(),
                &check.control,
                &show(check.control_measured),
            ]);
        }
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
    sources.sort_by_key(|(name, _)| order(name));
    super::select(&mut sources, |source| source.0, is_meant, &arguments.figures)?;
    let (mut requests, mut counts) = (Vec::new(), Vec::new());
    let (mut origins, mut warnings) = (BTreeMap::new(), Vec::new());
    for (_, source) in &mut sources {
        let before = requests.len();
        if let Source::Simulated(figure) = source {
            let stack = stack_for(figure.name, &figure.stacks, options, &mut warnings);
            figure.stacks.apply(&mut figure.document, options.engine(), stack)?;
            super::apply_options(&mut figure.document, options)?;
            let points = figure.points()?.into_iter();
            requests.extend(points.map(|point| super::request(&figure.document, point)));
            origins.insert(figure.name, origin(figure.name, &requests[before], options)?);
        }
        counts.push(requests.len() - before);
    }
    let outcome = jobs::execute(requests, options)?;
    outcome.check()?;

    let mut summaries = outcome.summaries.iter().flatten();
    let (mut figures, mut shown, mut folder) =
        (Vec::new(), Vec::new(), Folder::new("figures".to_owned()));
    for ((name, source), count) in sources.iter().zip(counts) {
        let drawing = match source {
            Source::Analytic(draw) => draw()?,
            Source::Simulated(figure) => {
                let drawing = figure.draw(&summaries.by_ref().take(count).collect::<Vec<_>>())?;
                if drawing.checks.len() < figure.check_count() {
                    warnings.push(format!(
                        "{name} lacks the checks whose points --only or --set took away"
                    ));
                }
                drawing
            }
        };
        let mut plots = Vec::new();
        for (plot, number) in drawing.plots.iter().zip(1..) {
            let part = if drawing.plots.len() > 1 { format!("-{number}") } else { String::new() };
            let Some(plot) = plot.draw()? else { continue };
            let stem = format!("{}{part}", name.replace('/', "-"));
            // The JSON names the SVG files, which stand beside the report.
            folder.keep_beside(&format!("{stem}.svg"), plot.svg.clone());
            plots.push(format!("{stem}.svg"));
            shown.push(folder.plot(&stem, Some(plot)));
        }
        figures.push(CheckedFigure { name: (*name).to_owned(), plots, checks: drawing.checks });
    }
    let mut json = super::output::json_head(options, &outcome);
    json["settings"] = json!(origins);
    json["warnings"] = json!(warnings);
    json["figures"] = json!(figures);
    let table = check_table(&figures);
    let html = html! { @for plot in shown { (plot) } (folder.table("checks", &table)) };
    let names: Vec<_> = figures.iter().map(|figure| figure.name.as_str()).collect();
    Report {
        opening: Default::default(),
        setup: vec![format!("The figures {}", names.join(", "))],
        folder,
        printed_warnings: None,
        warnings,
        text: table.text(),
        json,
        csv: table,
        html,
    }
    .publish(&options.destination())
}
