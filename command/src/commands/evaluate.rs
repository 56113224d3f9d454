//! `fairaqm evaluate`: queues on the scenarios of RFC 7928, and on those of per-user fairness.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use fairaqm_core::did_you_mean;
use fairaqm_scenario::{Contender, Document, Point};
use maud::{Markup, html};
use serde_json::Value;

use super::contest::Contest;
use crate::cli::{EvaluateArguments, Options};
use crate::jobs::write_atomically;
use crate::report::{self, Folder, Report, Table, charts, json, points, tables};
use crate::summary::Summary;

const SCENARIOS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/evaluation.rs"));
const USUAL_QUEUES: [&str; 9] = [
    "abc/auto",
    "faba/user/auto",
    "bat/user/auto",
    "cpq/auto",
    "fsreqm/user/auto",
    "fifo",
    "codel",
    "pie",
    "fqcodel",
];
const LEGEND: &str = "Each cell has the utilization in percent, the mean queueing delay in ms, and the distance from the fair shares (0 is fair). ! marks a warning.";

fn export(folder: &Path) -> Result<()> {
    let path = |name: &str| folder.join(format!("{name}.toml"));
    for (name, text) in SCENARIOS {
        let is_changed = fs::read(path(name)).is_ok_and(|there| there != text.as_bytes());
        ensure!(
            !is_changed,
            "{} is there and differs; move it, or choose another folder",
            path(name).display()
        );
    }
    fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    SCENARIOS.iter().try_for_each(|(name, text)| write_atomically(&path(name), text.as_bytes()))?;
    eprintln!(
        "Wrote {} scenarios. Run them with `fairaqm evaluate --scenarios {}`.",
        SCENARIOS.len(),
        folder.display()
    );
    Ok(())
}

fn read_folder(folder: &Path) -> Result<Vec<(String, Document)>> {
    let entries =
        fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?;
    let mut files: Vec<PathBuf> = entries.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    files.retain(|file| file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml")));
    ensure!(!files.is_empty(), "{} holds no .toml file", folder.display());
    let read = |file: &PathBuf| {
        Ok((
            file.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            Document::load(file)?,
        ))
    };
    files.iter().map(read).collect()
}

/// `5` stands for `5.2-cubic`, and so do `5.2` and `cubic`.
fn is_meant(name: &str, wanted: &str) -> bool {
    let is_section = name
        .strip_prefix(wanted)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '-']));
    is_section || name.split_once('-').is_some_and(|(_, words)| words == wanted)
}

/// In the order of the RFC's sections.
fn scenarios(
    folder: Option<&Path>,
    wanted: Option<Vec<String>>,
) -> Result<Vec<(String, Document)>> {
    let built_in = |(name, text): &(&str, &str)| {
        Ok(((*name).to_owned(), Document::parse(text.as_bytes(), &format!("{name}.toml"))?))
    };
    let mut all = folder.map_or_else(|| SCENARIOS.iter().map(built_in).collect(), read_folder)?;
    all.sort_by_key(|(name, _)| {
        (
            name.split(['.', '-']).next().and_then(|n| n.parse().ok()).unwrap_or(u32::MAX),
            name.clone(),
        )
    });
    let Some(wanted) = wanted else { return Ok(all) };
    if let Some(unknown) =
        wanted.iter().find(|wanted| !all.iter().any(|(name, _)| is_meant(name, wanted)))
    {
        bail!(
            "--only scenario: `{unknown}` is unknown; {}",
            did_you_mean(unknown, all.iter().map(|(name, _)| name.as_str()))
        );
    }
    all.retain(|(name, _)| wanted.iter().any(|wanted| is_meant(name, wanted)));
    Ok(all)
}

/// Returns the contest, and the title of each of its fields.
fn enter(arguments: &EvaluateArguments) -> Result<(Contest, Vec<String>)> {
    let mut options = Options {
        runs: arguments.options.runs.or(arguments.quick.then_some(1)),
        ..arguments.options.clone()
    };
    let documents = scenarios(arguments.scenarios.as_deref(), options.take_only("scenario"))?;
    let labels = arguments
        .queues
        .iter()
        .map(String::as_str)
        .chain(USUAL_QUEUES.into_iter().filter(|_| arguments.queues.is_empty()));
    let queues: Vec<_> = labels.map(Contender::parse).collect::<Result<_>>()?;
    options.libraries()?;
    let (mut contest, mut titles, mut refused) = (Contest::default(), Vec::new(), Vec::new());
    for (name, mut document) in documents {
        super::apply_options(&mut document, &options).context(name.clone())?;
        for point in document.points()? {
            let case = format!("{name} {}", point.title()).trim().to_owned();
            let base = Point { labels: vec![("scenario".to_owned(), case.clone())], ..point };
            let refusals = contest.add(&document, &base, &queues, &options);
            if refusals.len() < queues.len() {
                titles.push(document.title.clone().unwrap_or_default());
                refused.extend(refusals);
            } else if let Some((_, why)) = refusals.first() {
                contest.leave_out(&case, why);
            }
        }
    }
    ensure!(
        !contest.is_empty(),
        "{}",
        contest.left_out.first().map_or("there is nothing to run", String::as_str)
    );
    for (label, why) in refused {
        if !arguments.queues.is_empty() {
            return Err(why.context(label));
        }
        contest.leave_out(&label, &why);
    }
    Ok((contest, titles))
}

/// Scenarios by queues, from the points of the JSON.
fn overview(points: &[Value]) -> Table {
    let label =
        |point: &Value, axis: &str| point["labels"][axis].as_str().unwrap_or_default().to_owned();
    let mut queues = Vec::new();
    for queue in points.iter().map(|point| label(point, "queue")) {
        if !queues.contains(&queue) {
            queues.push(queue);
        }
    }
    let cell = |point: &Value| {
        let figure = |name: &str| point[name].as_f64().unwrap_or(f64::NAN);
        let mark = if point["warnings"][0].is_null() { "" } else { " !" };
        format!(
            "{:.0} / {:.0} / {:.2}{mark}",
            100.0 * figure("utilization"),
            figure("delay_mean_ms"),
            figure("max_min_distance")
        )
    };
    let mut table = Table::new(["scenario".to_owned()].into_iter().chain(queues.clone()));
    for field in points.chunk_by(|a, b| label(a, "scenario") == label(b, "scenario")) {
        let cell_of = |queue: &String| {
            field.iter().find(|point| label(point, "queue") == *queue).map_or("-".to_owned(), cell)
        };
        table.push([label(&field[0], "scenario")].into_iter().chain(queues.iter().map(cell_of)));
    }
    table
}

fn section(field: &[&Summary], title: &str, folder: &mut Folder) -> Result<Markup> {
    let (name, queues) = (&field[0].point.labels[0].1, points::named(field));
    let scenario = &field[0].point.scenario;
    let has_phases = scenario.links().any(|link| link.spec.cycle().len() > 1)
        || scenario.groups.iter().any(|group| group.stop.is_some());
    let mut plot = |kind: &str, svg| folder.plot(&format!("{name} {kind}"), svg);
    Ok(html! {
        h2 { (name) }
        p { (title) }
        (plot("goodput", charts::goodput_over_delay(name, &queues).svg()?))
        (plot("delay-cdf", charts::queueing_cdf(name, &queues).svg()?))
        @if has_phases { (plot("delay", charts::delay_over_time(name, &queues).svg()?)) }
        @if scenario.users() > 1 { (plot("shares", charts::shares(&queues)?)) }
        details { summary { "Figures" } (points::show_tables(&tables::all(field)).1) }
    })
}

pub fn run(arguments: &EvaluateArguments) -> Result<()> {
    if let Some(folder) = &arguments.export {
        return export(folder);
    }
    let options = &arguments.options;
    let (mut contest, titles) = enter(arguments)?;
    let outcome = contest.run(options)?;
    let summaries: Vec<_> = outcome.summaries.iter().flatten().collect();
    let json_points: Vec<_> = summaries.iter().map(|summary| json::point(summary)).collect();
    let table = overview(&json_points);
    let mut json = report::json_head(options, &outcome);
    json["left_out"] = contest.left_out.clone().into();
    json::add_points(&mut json, json_points, &summaries);
    let mut folder = Folder::new("evaluate".to_owned());
    let html = html! {
        p { (LEGEND) }
        (table)
        @for note in &contest.left_out { p { (note) } }
        p { "In the plots of goodput, a marker is the median of the runs, and an ellipse one standard deviation around their mean." }
        @for (field, title) in contest.fields(&outcome).iter().zip(&titles) { (section(field, title, &mut folder)?) }
    };
    let (text, warnings) = (format!("{}\n\n{LEGEND}", table.text()), points::warnings(&summaries));
    Report { text, json, csv: tables::csv(&summaries), html, warnings, folder }.publish(options)
}
