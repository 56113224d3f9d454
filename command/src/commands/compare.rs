//! `fairaqm compare`.

use anyhow::Result;
use fairaqm_analysis::Summary;
use fairaqm_analysis::ranking::Criterion;
use fairaqm_report::verdict::{Verdict, best_point, queue_of};
use fairaqm_report::{
    Folder, Opening, Report, Table, charts, curves, json, points, prose, setup, tables,
};
use itertools::Itertools;
use maud::{Markup, html};

use super::entries::{Entries, enter};
use super::precision::{Judge, LOOKS};
use crate::cli::CompareArguments;

/// The terminal shows so many warnings, and so many lines of the set-up.
const PRINTED_WARNINGS: usize = 3;
const PRINTED_SETUP: usize = 12;
/// A plot has so many styles.
const MOST_CURVES: usize = 12;

struct Jury<'a> {
    arguments: &'a CompareArguments,
    watched: Vec<String>,
}

impl Jury<'_> {
    fn adds_runs(&self) -> bool {
        self.arguments.scenario.options.runs.is_none()
    }

    fn verdict<'a>(&self, field: &[&'a Summary]) -> Verdict<'a> {
        let criterion = Criterion::parse(&self.arguments.rank_by, &field[0].point.scenario);
        // A file's own number of runs may lie before or between the others.
        let looks = if self.adds_runs() { LOOKS.len() + 1 } else { 1 };
        let criterion = Criterion { looks, ..criterion.expect("it was checked") };
        let at = self.arguments.at.map(|number| number as usize - 1);
        Verdict { ranked: criterion.rank(field), criterion, watched: self.watched.clone(), at }
    }
}

impl Judge for Jury<'_> {
    fn leaders<'a>(&self, field: &[&'a Summary]) -> Vec<&'a Summary> {
        self.verdict(field).leaders()
    }

    fn in_doubt(&self, field: &[&Summary]) -> Vec<Vec<usize>> {
        if !self.adds_runs() {
            return Vec::new();
        }
        let verdict = self.verdict(field);
        let is_single = |at: usize| verdict.keeps_one_fifo(field[at]);
        vec![
            verdict.criterion.in_doubt(field, |_| true),
            verdict.criterion.in_doubt(field, is_single),
        ]
    }
}

/// The point of the file's own sweep on which these queues met.
fn case_of(verdict: &Verdict<'_>) -> String {
    let point = &verdict.ranked[0].1.point;
    let labels = point.labels[..point.labels.len() - 1].iter();
    labels.map(|(axis, case)| format!("{axis}={case}")).join(" ")
}

/// The verdict in words, as a plot and as a table.
fn ruling(verdict: &Verdict<'_>, folder: &mut Folder) -> Result<Markup> {
    let case = case_of(verdict);
    let shown: Vec<_> = verdict.shown().into_iter().map(|(_, one)| one).collect();
    let plot = charts::harms(&named_by_queue(&shown), &named_by_queue(&verdict.summaries()));
    Ok(html! {
        h2 { "Verdict " (case) }
        @for line in verdict.sentence().lines() { p.verdict { (prose(line)) } }
        div.large { (folder.plot(&format!("{case} harm"), plot.draw()?)) }
        (folder.table(&format!("{case} verdict"), &verdict.whole()))
    })
}

fn named_by_queue<'a>(field: &[&'a Summary]) -> Vec<charts::Named<'a>> {
    field.iter().map(|summary| (queue_of(summary).to_owned(), *summary)).collect()
}

/// The best queue at each point of a sweep, with the figure that is ranked by.
fn overview(verdicts: &[Verdict<'_>]) -> Table {
    let mut table = Table::new(["point", "best queues", &verdicts[0].heading()]);
    for verdict in verdicts {
        table.push([case_of(verdict), verdict.leaders_names(), verdict.value(verdict.ranked[0].1)]);
    }
    table
}

/// The point of a sweep at which the best queue does best.
fn best_case(verdicts: &[Verdict<'_>]) -> String {
    let winners: Vec<_> = verdicts.iter().map(|verdict| verdict.ranked[0].1).collect();
    best_point(&verdicts[0].criterion, &winners).unwrap_or_default()
}

fn section(verdict: &Verdict<'_>, folder: &mut Folder) -> Result<Markup> {
    let (case, field) = (case_of(verdict), verdict.summaries());
    let shown = verdict.shown().into_iter().map(|(_, one)| one).take(MOST_CURVES - 1);
    let over_time = charts::rates_against_shares(&named_by_queue(&Vec::from_iter(shown)));
    let mut all = tables::all(&field);
    let rows = verdict
        .ranked
        .iter()
        .flat_map(|(rank, summary)| summary.directions().map(|_| rank.to_string()));
    let (name, overall) = all.remove(0);
    all.insert(0, (name, overall.with_first_column("rank", rows)));
    Ok(html! {
        h2 { "Figures " (case) }
        @for (name, plot) in over_time { (folder.plot(&format!("{case} {name} over time"), plot.draw()?)) }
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
    let jury = Jury { arguments, watched };
    let outcome = contest.run(options, arguments.scenario.precision, &jury)?;
    let fields = contest.fields(&outcome);
    let verdicts: Vec<_> = fields.iter().map(|field| jury.verdict(field)).collect();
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

    let setup: Vec<_> = title.iter().cloned().chain(setup::lines(&fields.concat())).collect();
    let mut head: Vec<_> = setup.iter().take(PRINTED_SETUP).cloned().collect();
    head.extend(
        (setup.len() > PRINTED_SETUP).then(|| "The report has the rest of the set-up".to_owned()),
    );
    head.extend(options.overrides());
    head.extend(arguments.at.map(|at| format!("The queues are tried at bottleneck {at} alone")));
    let screen = |verdict: &Verdict<'_>| {
        format!("{}\n{}\n\n{}", case_of(verdict), verdict.screen(), verdict.sentence())
    };
    let mut screens: Vec<_> = verdicts.iter().map(screen).collect();
    let is_sweep = verdicts.len() > 1;
    screens.extend(
        is_sweep.then(|| format!("\n{}\n\n{}", overview(&verdicts).text(), best_case(&verdicts))),
    );
    let text = points::with_note(format!("{}\n{}", head.join("\n"), screens.join("\n\n")));
    let shown: Vec<_> =
        verdicts.iter().flat_map(Verdict::shown).map(|(_, summary)| summary).collect();
    let printed_warnings =
        Some(points::warnings(&shown).into_iter().take(PRINTED_WARNINGS).collect());

    let mut folder = Folder::new(format!("compare-{}", arguments.scenario.scenario_name()));
    let lead = html! {
        @if is_sweep { p.verdict { (best_case(&verdicts)) } (folder.table("sweep", &overview(&verdicts))) }
        @for verdict in &verdicts { (ruling(verdict, &mut folder)?) }
        p {
            "A group's harm is the part that it loses against a perfectly fair queue, in rate or "
            "finish time and in delay. Queues share a rank where they differ by too little to "
            "matter, or where the runs cannot tell."
        }
    };
    let html = html! {
        (curves::show(&for_curves(&verdicts, &fields.concat()), &mut folder)?)
        @for verdict in &verdicts { (section(verdict, &mut folder)?) }
        @for note in &contest.left_out { p { (prose(note)) } }
        (points::details(&ranked, &mut folder)?)
    };
    let (csv, warnings) = (tables::csv(&ranked), points::warnings(&ranked));
    Report {
        opening: Opening { title, lead },
        setup,
        text,
        json,
        csv,
        html,
        warnings,
        printed_warnings,
        folder,
    }
    .publish(&options.destination())
}
