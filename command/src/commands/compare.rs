//! `fairaqm compare`.

use anyhow::{Context, Result};
use fairaqm_scenario::queues::Scheme;
use fairaqm_scenario::{Contender, Document, Point};
use maud::html;

use super::contest::{Contest, rank};
use crate::cli::CompareArguments;
use crate::report::{self, Folder, Report, charts, json, points, tables};

/// All that have a short name, and the file's own if it has none.
fn usual_queues(base: &Point) -> Result<Vec<Contender>> {
    let mut queues = Contender::all();
    for link in &base.scenario.bottlenecks {
        if let Ok(Scheme::Foreign(name)) = Scheme::find(&link.scheme)
            && queues.iter().all(|queue| queue.label != name)
        {
            queues.push(Contender::parse(name)?);
        }
    }
    Ok(queues)
}

fn enter(arguments: &CompareArguments) -> Result<Contest> {
    let mut scenario = arguments.scenario.clone();
    // A file's own axis of that name keeps the option.
    let mut document = Document::load(&scenario.file)?;
    let chosen =
        if document.has_axis("queue") { None } else { scenario.options.take_only("queue") };
    let named = chosen.iter().flatten().chain(&arguments.queue);
    let named: Vec<_> = named.map(|label| Contender::parse(label)).collect::<Result<_>>()?;
    super::apply_options(&mut document, &scenario.options)?;
    scenario.options.libraries()?;
    let mut contest = Contest::default();
    for base in document.points()? {
        let mut queues = if chosen.is_some() { Vec::new() } else { usual_queues(&base)? };
        queues.retain(|queue| named.iter().all(|other| other.label != queue.label));
        let is_named = |label: &str| {
            named.iter().any(|queue| queue.label == label)
                || base
                    .scenario
                    .bottlenecks
                    .iter()
                    .any(|link| link.scheme == label && label.contains([':', '.']))
        };
        queues.extend(named.clone());
        let refusals = contest.add(&document, &base, &queues, &scenario.options);
        let is_hopeless = refusals.len() == queues.len();
        for (label, why) in refusals {
            if is_hopeless || is_named(&label) {
                return if is_named(&label) { Err(why).context(label) } else { Err(why) };
            }
            contest.leave_out(&label, &why);
        }
    }
    Ok(contest)
}

pub fn run(arguments: &CompareArguments) -> Result<()> {
    let options = &arguments.scenario.options;
    let mut contest = enter(arguments)?;
    let outcome = contest.run(options)?;
    let mut folder = Folder::new(format!("compare-{}", arguments.scenario.scenario_name()));
    let (mut ranked, mut json_points, mut texts, mut sections) = (vec![], vec![], vec![], vec![]);
    for mut field in contest.fields(&outcome) {
        rank(&mut field);
        for (summary, rank) in field.iter().zip(1..) {
            let mut point = json::point(summary);
            point["queue"] = point["labels"]["queue"].clone();
            point["rank"] = serde_json::json!(rank);
            json_points.push(point);
        }
        let mut tables = tables::all(&field);
        tables[0].number_rows("rank");
        let (text, tables) = points::show_tables(&tables);
        let shares = folder.plot("shares", charts::shares(&points::named(&field))?);
        texts.push(text);
        sections.push(html! { (shares) (tables) });
        ranked.extend(field);
    }
    let mut json = report::json_head(options, &outcome);
    json["left_out"] = contest.left_out.clone().into();
    json::add_points(&mut json, json_points, &ranked);
    let html = html! {
        p {
            "Queues are ranked by their distance from the max-min share, the fairest first. Those "
            "that keep transfers from finishing come last."
        }
        @for section in sections { (section) }
        @for note in &contest.left_out { p { (note) } }
        (points::details(&ranked, &mut folder)?)
    };
    let (csv, warnings) = (tables::csv(&ranked), points::warnings(&ranked));
    Report { text: texts.join("\n\n"), json, csv, html, warnings, folder }.publish(options)
}
