//! `fairaqm compare`.

use anyhow::Result;
use fairaqm_scenario::queues::{self, Scheme};
use fairaqm_scenario::{Params, Point, Setting};
use maud::html;

use crate::cli::ScenarioArguments;
use crate::jobs;
use crate::report::{self, Report, points};
use crate::simulation::Engine;
use crate::summary::Summary;

/// A queue in the contest.
struct Contender {
    label: String,
    scheme: Scheme,
    per_user: bool,
}

/// Every scheme with its defaults, and once more per user where the default is per flow.
fn contenders() -> Vec<Contender> {
    let mut contenders = Vec::new();
    for scheme in Scheme::all() {
        contenders.push(Contender { label: scheme.name().to_owned(), scheme, per_user: false });
        if scheme.param("classify").is_some_and(|param| param.default == "flow") {
            contenders.push(Contender {
                label: format!("{}/user", scheme.name()),
                scheme,
                per_user: true,
            });
        }
    }
    contenders
}

impl Contender {
    /// The point with this queue at every bottleneck. The file's own scheme keeps its parameters.
    fn enter(&self, base: &Point, engine: Engine) -> Result<Point> {
        let mut point = base.clone();
        point.labels.push(("queue".to_owned(), self.label.clone()));
        point.scenario.edge_meters &= self.scheme.name() == "abc";
        for link in &mut point.scenario.bottlenecks {
            if link.scheme != self.scheme.name() {
                (link.scheme, link.params) = (self.scheme.name().to_owned(), Params::new());
            }
            if self.per_user {
                link.params.insert("classify".to_owned(), Setting::Text("source".to_owned()));
            }
        }
        for link in 0..point.scenario.bottlenecks.len() {
            queues::check(&point.scenario, link).map_err(anyhow::Error::msg)?;
        }
        engine.check(&point.scenario)?;
        Ok(point)
    }
}

fn distance(summary: &Summary) -> f64 {
    summary.overall.estimate("max_min_distance").map_or(f64::INFINITY, |estimate| estimate.mean)
}

pub fn run(arguments: &ScenarioArguments) -> Result<()> {
    let document = arguments.load()?;
    let mut requests = Vec::new();
    let mut field_sizes = Vec::new();
    let mut left_out = Vec::new();
    for base in document.points()? {
        let entered = requests.len();
        let mut last_error = None;
        for contender in contenders() {
            match contender.enter(&base, arguments.options.engine) {
                Ok(point) => requests.push(super::request(&document, point)),
                Err(error) => {
                    left_out.push(format!("{} is left out: {error:#}", contender.label));
                    last_error = Some(error);
                }
            }
        }
        if let Some(error) = last_error.filter(|_| requests.len() == entered) {
            return Err(error);
        }
        field_sizes.push(requests.len() - entered);
    }
    left_out.sort();
    left_out.dedup();
    left_out.iter().for_each(|note| eprintln!("fairaqm: note: {note}"));
    let outcome = jobs::execute(requests, &arguments.options)?;
    outcome.check()?;

    let mut summaries = outcome.summaries.iter().flatten();
    let mut json = report::json_head(&arguments.options, &outcome, super::seed(&document));
    let (mut ranked, mut json_points, mut texts, mut sections) = (vec![], vec![], vec![], vec![]);
    for size in field_sizes {
        let mut field: Vec<_> = summaries.by_ref().take(size).collect();
        field.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        for (summary, rank) in field.iter().zip(1..) {
            let mut point = points::json(summary);
            point["queue"] = point["labels"]["queue"].clone();
            point["rank"] = serde_json::json!(rank);
            json_points.push(point);
        }
        let tables = [points::overall_table(&field), points::group_table(&field)];
        texts.extend(tables.iter().map(report::Table::text));
        sections.push(html! { (points::shares_plot(&field)?) @for table in &tables { (table) } });
        ranked.extend(field);
    }
    json["points"] = json_points.into();
    json["left_out"] = left_out.clone().into();
    let html = html! {
        p { "Queues are ranked by their distance from the max-min share, the fairest first." }
        @for section in sections { (section) }
        @for note in &left_out { p { (note) } }
        @for summary in ranked.iter().take(points::MAX_DETAILS) { (points::details(summary, false)?) }
    };
    let name = format!("compare-{}", arguments.scenario_name());
    Report { name, text: texts.join("\n\n"), json, csv: points::csv(&ranked), html }
        .publish(&arguments.options)
}
