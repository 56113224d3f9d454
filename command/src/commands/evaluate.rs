//! `fairaqm evaluate`: queues on the scenarios of RFC 7928, and on those of per-user fairness.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use fairaqm_analysis::{Metrics, Summary};
use fairaqm_report::plot::LinePlot;
use fairaqm_report::verdict::queue_of;
use fairaqm_report::{Folder, Report, Table, charts, json, points, setup, tables};
use fairaqm_scenario::{Contender, Document, Point, Scenario, Stack, Traffic};
use itertools::Itertools;
use maud::{Markup, html};

use super::contest::Contest;
use crate::cli::{EvaluateArguments, Options};
use crate::jobs::write_atomically;

const SCENARIOS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/evaluation.rs"));
const USUAL_QUEUES: [&str; 11] = [
    "abc",
    "faba/user",
    "bat/user",
    "cpq",
    "fsreqm/user",
    "fifo",
    "codel",
    "pie",
    "fqcodel",
    "fqcodel/user",
    "drr",
];
const LEGEND: &str = "Each cell has the utilization in percent, the mean queueing delay in ms, and the harm of the group that is worst off (0 is none). ! marks a warning.";
const NSC_NOTE: &str = "NSC's Linux has an initial window of its own, 3 segments, which stands in for those of the scenarios";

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
fn scenarios(folder: Option<&Path>, wanted: &[String]) -> Result<Vec<(String, Document)>> {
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
    super::select(&mut all, |(name, _)| name, is_meant, wanted).context("--only scenario")?;
    Ok(all)
}

fn leave_windows_to_the_stack(scenario: &mut Scenario) {
    scenario.tcp.initial_window = None;
    for group in &mut scenario.groups {
        if let Traffic::Tcp(tcp) = &mut group.traffic {
            tcp.initial_window = None;
        }
    }
}

/// Returns the contest, and the title of each of its fields.
fn enter(arguments: &EvaluateArguments) -> Result<(Contest, Vec<String>)> {
    let mut options = Options {
        runs: arguments.options.runs.or(arguments.quick.then_some(1)),
        ..arguments.options.clone()
    };
    let wanted = options.take_only("scenario").unwrap_or_default();
    let documents = scenarios(arguments.scenarios.as_deref(), &wanted)?;
    let labels = arguments
        .queues
        .iter()
        .map(String::as_str)
        .chain(USUAL_QUEUES.into_iter().filter(|_| arguments.queues.is_empty()));
    let queues: Vec<_> = labels.map(Contender::parse).collect::<Result<_>>()?;
    options.libraries()?;
    let (mut contest, mut titles, mut refused) = (Contest::default(), Vec::new(), Vec::new());
    for (name, mut document) in documents {
        let is_sound_as_written = document.points().is_ok();
        super::apply_options(&mut document, &options).context(name.clone())?;
        let points = match super::stack::points(&document, &options) {
            // One `--set` need not suit all, as a duration that ends before a group starts.
            Err(why) if is_sound_as_written => {
                contest.leave_out(&name, &why);
                continue;
            }
            points => points?,
        };
        for point in points {
            let case = format!("{name} {}", point.title()).trim().to_owned();
            let mut base = Point { labels: vec![("scenario".to_owned(), case.clone())], ..point };
            // A case that is named for its window would mislead.
            if base.scenario.tcp.stack == Stack::Nsc && !case.contains("initial_window") {
                leave_windows_to_the_stack(&mut base.scenario);
                contest.note(NSC_NOTE.to_owned());
            }
            let mut queues = queues.clone();
            // Section 8.2.6 requires drop-tail beside any queue.
            if is_meant(&name, "8.2.6") && queues.iter().all(|queue| queue.label != "fifo") {
                queues.push(Contender::parse("fifo")?);
            }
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
        contest.left_out.last().map_or("there is nothing to run", String::as_str)
    );
    for (label, why) in refused {
        if !arguments.queues.is_empty() {
            return Err(why.context(label));
        }
        contest.leave_out(&label, &why);
    }
    Ok((contest, titles))
}

/// What `fairaqm evaluate` runs where it is given no queue or scenario.
pub fn usual_points(options: &Options) -> Result<Vec<Point>> {
    let (queues, options) = (Vec::new(), options.clone());
    let usual = EvaluateArguments { queues, quick: false, export: None, scenarios: None, options };
    Ok(enter(&usual)?.0.into_points())
}

/// The queues of all fields, in one order.
fn queues_of<'a>(fields: &[Vec<&'a Summary>]) -> Vec<&'a str> {
    fields.iter().flatten().copied().map(queue_of).unique().collect()
}

fn cell(summary: &Summary, direction: &str, metrics: &Metrics) -> String {
    let figure = |name: &str| metrics.mean(name).unwrap_or(f64::NAN);
    let groups = summary.point.scenario.groups.iter().zip(&summary.groups);
    let own = groups.filter(|(group, _)| group.is_reversed == (direction == "reverse"));
    let harm = own.filter_map(|(_, figures)| figures.mean("harm")).fold(0.0, f64::max);
    let mark = if summary.warnings.is_empty() { "" } else { " !" };
    format!(
        "{:.0} / {:.0} / {harm:.2}{mark}",
        100.0 * figure("utilization"),
        figure("delay_mean_ms")
    )
}

/// Scenarios by queues, with a row for each direction.
fn overview(fields: &[Vec<&Summary>]) -> Table {
    let queues = queues_of(fields);
    let mut table = Table::new(["scenario"].into_iter().chain(queues.clone()));
    for field in fields {
        for (nth, (direction, _)) in field[0].directions().enumerate() {
            let cell_of = |queue: &&str| {
                let summary = field.iter().find(|summary| queue_of(summary) == *queue)?;
                Some(cell(summary, direction, summary.directions().nth(nth)?.1))
            };
            let name = format!(
                "{}{}",
                field[0].point.labels[0].1,
                if nth > 0 { ", way back" } else { "" }
            );
            let cells = queues.iter().map(|queue| cell_of(queue).unwrap_or_else(|| "-".to_owned()));
            table.push([name].into_iter().chain(cells));
        }
    }
    table
}

/// `order` gives each queue one colour and marker throughout.
fn section(field: &[&Summary], title: &str, order: &[&str], folder: &mut Folder) -> Result<Markup> {
    let (name, first) = (&field[0].point.labels[0].1, field[0]);
    let queues: Vec<_> =
        field.iter().map(|summary| (queue_of(summary).to_owned(), *summary)).collect();
    let goodput = "Goodput over queueing delay";
    let mut plots: Vec<(&str, LinePlot)> =
        vec![("goodput", charts::goodput_over_delay(goodput, &queues, false))];
    if first.reverse.is_some() {
        let title = format!("{goodput}, on the way back");
        plots.push(("goodput-back", charts::goodput_over_delay(&title, &queues, true)));
    }
    plots.push(("delay-cdf", charts::queueing_cdf("Queueing delay, all runs", &queues)));
    if !first.phases.is_empty() {
        plots.push(("delay", charts::delay_over_time("Queueing delay, first run", &queues)));
    }
    for line in plots.iter_mut().flat_map(|(_, plot)| &mut plot.lines) {
        line.style = order.iter().position(|queue| *queue == line.name);
    }
    let mut figures = tables::all(field);
    let categories =
        Some(("categories", tables::two_categories(field))).filter(|(_, table)| !table.is_empty());
    figures.splice(1..1, categories.filter(|_| first.reverse.is_none()));
    Ok(html! {
        h2 { (name) }
        p { (title) }
        ul { @for line in setup::lines(field) { li { (line) } } }
        @for (kind, plot) in plots { (folder.plot(&format!("{name} {kind}"), plot.draw()?)) }
        @if first.point.scenario.users() > 1 { (folder.plot(&format!("{name} shares"), charts::shares(&queues)?)) }
        details { summary { "Figures" } (points::show_tables(name, &figures, folder)) }
    })
}

pub fn run(arguments: &EvaluateArguments) -> Result<()> {
    if let Some(folder) = &arguments.export {
        return export(folder);
    }
    let options = &arguments.options;
    let (mut contest, titles) = enter(arguments)?;
    let outcome = contest.run(options, None, &super::precision::NoJudge)?;
    let summaries: Vec<_> = outcome.summaries.iter().flatten().collect();
    let fields = contest.fields(&outcome);
    let (table, order) = (overview(&fields), queues_of(&fields));
    let mut json = super::output::json_head(options, &outcome);
    json["left_out"] = contest.left_out.clone().into();
    json::add_points(&mut json, &summaries);
    let mut folder = Folder::new("evaluate".to_owned());
    let html = html! {
        p { (LEGEND) }
        (folder.table("overview", &table))
        p { (points::data_files(&summaries, &mut folder)) }
        @for note in &contest.left_out { p { (fairaqm_report::prose(note)) } }
        p { "In the plots of goodput, a marker is the median of the runs, and an ellipse one standard deviation around their mean." }
        @for (field, title) in fields.iter().zip(&titles) { (section(field, title, &order, &mut folder)?) }
    };
    let (text, warnings) = (format!("{}\n\n{LEGEND}", table.text()), points::warnings(&summaries));
    let setup =
        vec![format!("{} on {} scenarios, each described below", order.join(", "), fields.len())];
    let csv = tables::csv(&summaries);
    Report {
        opening: Default::default(),
        setup,
        text,
        json,
        csv,
        html,
        warnings,
        printed_warnings: None,
        folder,
    }
    .publish(&options.destination())
}
