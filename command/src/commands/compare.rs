//! `fairaqm compare`.

use anyhow::Result;
use fairaqm_analysis::Summary;
use fairaqm_analysis::ranking::Criterion;
use fairaqm_report::verdict::{Verdict, queue_of};
use fairaqm_report::{Folder, Report, charts, curves, json, points, setup, tables};
use itertools::Itertools;
use maud::{Markup, html};

use super::entries::{Entries, enter};
use crate::cli::CompareArguments;

/// The terminal shows so many warnings, and so many lines of the set-up.
const PRINTED_WARNINGS: usize = 3;
const PRINTED_SETUP: usize = 12;
/// A plot has so many styles.
const MOST_CURVES: usize = 12;

fn judge<'a>(field: &[&'a Summary], rank_by: &str, watched: &[String]) -> Verdict<'a> {
    let criterion = Criterion::parse(rank_by, &field[0].point.scenario).expect("it was checked");
    Verdict { ranked: criterion.rank(field), criterion, watched: watched.to_vec() }
}

/// The point of the file's own sweep on which these queues met.
fn case_of(verdict: &Verdict<'_>) -> String {
    let point = &verdict.ranked[0].1.point;
    let labels = point.labels[..point.labels.len() - 1].iter();
    labels.map(|(axis, case)| format!("{axis}={case}")).join(" ")
}

fn section(verdict: &Verdict<'_>, folder: &mut Folder) -> Result<Markup> {
    let (case, field) = (case_of(verdict), verdict.summaries());
    let mut all = tables::all(&field);
    let rows = verdict
        .ranked
        .iter()
        .flat_map(|(rank, summary)| summary.directions().map(|_| rank.to_string()));
    let (name, overall) = all.remove(0);
    all.insert(0, (name, overall.with_first_column("rank", rows)));
    Ok(html! {
        h2 { "Verdict " (case) }
        p { (verdict.sentence()) }
        (folder.table(&format!("{case} verdict"), &verdict.whole()))
        (folder.plot(&format!("{case} shares"), charts::shares(&points::named(&field))?))
        (points::show_tables(&case, &all, folder))
    })
}

/// Of every point of a sweep, the queues that some screen shows.
fn for_curves<'a>(verdicts: &[Verdict<'a>], all: &[&'a Summary]) -> Vec<&'a Summary> {
    let mut shown: Vec<_> = verdicts.iter().flat_map(Verdict::shown).collect();
    shown.sort_by_key(|(rank, summary)| if queue_of(summary) == "fifo" { 0 } else { *rank });
    let queues = shown.into_iter().map(|(_, summary)| queue_of(summary));
    let queues: Vec<_> = queues.unique().take(MOST_CURVES).collect();
    all.iter().copied().filter(|summary| queues.contains(&queue_of(summary))).collect()
}

pub fn run(arguments: &CompareArguments) -> Result<()> {
    let (options, rank_by) = (&arguments.scenario.options, &arguments.rank_by);
    let Entries { mut contest, title, watched } = enter(arguments)?;
    let outcome = contest.run(options, arguments.scenario.precision, |field| {
        judge(field, rank_by, &watched).leaders()
    })?;
    let fields = contest.fields(&outcome);
    let verdicts: Vec<_> = fields.iter().map(|field| judge(field, rank_by, &watched)).collect();
    let ranked: Vec<_> = verdicts.iter().flat_map(Verdict::summaries).collect();

    let mut json = super::output::json_head(options, &outcome);
    json["left_out"] = contest.left_out.clone().into();
    json["at"] = arguments.at.into();
    json["rank_by"] = rank_by.clone().into();
    json["verdicts"] = verdicts.iter().map(Verdict::sentence).collect();
    json::add_points(&mut json, &ranked);
    for (at, (rank, summary)) in verdicts.iter().flat_map(|verdict| &verdict.ranked).enumerate() {
        json["points"][at]["queue"] = queue_of(summary).into();
        json["points"][at]["rank"] = (*rank).into();
    }

    let setup: Vec<_> = title.into_iter().chain(setup::lines(&fields.concat())).collect();
    let mut head: Vec<_> = setup.iter().take(PRINTED_SETUP).cloned().collect();
    head.extend(
        (setup.len() > PRINTED_SETUP).then(|| "The report has the rest of the set-up".to_owned()),
    );
    head.extend(options.overrides());
    head.extend(arguments.at.map(|at| format!("The queues are tried at bottleneck {at} alone")));
    let screen = |verdict: &Verdict<'_>| {
        format!("{}\n{}\n\n{}", case_of(verdict), verdict.screen(), verdict.sentence())
    };
    let screens: Vec<_> = verdicts.iter().map(screen).collect();
    let text = points::with_note(format!("{}\n{}", head.join("\n"), screens.join("\n\n")));
    let shown: Vec<_> =
        verdicts.iter().flat_map(Verdict::shown).map(|(_, summary)| summary).collect();
    let printed_warnings =
        Some(points::warnings(&shown).into_iter().take(PRINTED_WARNINGS).collect());

    let mut folder = Folder::new(format!("compare-{}", arguments.scenario.scenario_name()));
    let html = html! {
        p {
            "A group's harm is the part that it loses, against a perfectly fair queue, of what it cares about: "
            "its rate, its finish time, or its delay and loss. Queues share a rank where they "
            "differ by no more than noise, or by too little to matter."
        }
        (curves::show(&for_curves(&verdicts, &fields.concat()), &mut folder)?)
        @for verdict in &verdicts { (section(verdict, &mut folder)?) }
        @for note in &contest.left_out { p { (note) } }
        (points::details(&ranked, &mut folder)?)
    };
    let (csv, warnings) = (tables::csv(&ranked), points::warnings(&ranked));
    Report { setup, text, json, csv, html, warnings, printed_warnings, folder }
        .publish(&options.destination())
}
