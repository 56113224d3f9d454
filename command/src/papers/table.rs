//! A published table: a scenario whose `[paper]` part says which cell each point gives.

use anyhow::{Context, Result};
use fairaqm_analysis::Summary;
use fairaqm_engines::Engine;
use fairaqm_report::cells::Cell;
use fairaqm_scenario::{
    Assignment, Contender, Document, Entrance, Fields, Params, Point, Scenario, Stack,
};
use serde::Deserialize;

use super::quantity::{self, Quantity};
use super::stacks::{self, StackChoices};
use super::{FIGURES_FOLDER, FILES, fill};

const PUBLISHED: &str =
    include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/validation/papers/published.csv"));

#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    Quick,
    Default,
    Full,
}

#[derive(Deserialize)]
pub struct Published {
    table: String,
    cell: String,
    metric: String,
    published: f64,
    tolerance: Option<f64>,
}

struct CellRule {
    cell: String,
    metric: String,
    quantity: Quantity,
}

pub struct PaperTable {
    pub name: &'static str,
    pub title: String,
    /// Whether `validate --quick` runs it unasked.
    pub is_headline: bool,
    /// As at the default depth, until [`PaperTable::prepare`].
    pub document: Document,
    pub stacks: StackChoices,
    is_fitted: bool,
    /// The cases of the sweep, as in `scheme=red`, that leave the scheme out. Without them, FIFO.
    baseline: Option<String>,
    quick: Vec<Assignment>,
    full: Vec<Assignment>,
    rules: Vec<CellRule>,
    published: Vec<Published>,
}

impl Depth {
    pub fn name(self) -> &'static str {
        match self {
            Self::Quick => "quick",
            Self::Default => "default",
            Self::Full => "full",
        }
    }
}

/// All tables, in the order of `published.csv`.
pub fn all() -> Result<Vec<PaperTable>> {
    let mut rows = csv::Reader::from_reader(PUBLISHED.as_bytes()).into_deserialize::<Published>();
    let mut tables: Vec<PaperTable> = Vec::new();
    while let Some(row) = rows.next().transpose()? {
        if tables.last().is_none_or(|table| table.name != row.table) {
            let file = FILES
                .iter()
                .find(|file| file.0 == row.table && !file.0.starts_with(FIGURES_FOLDER));
            let (name, text) = file.with_context(|| format!("no scenario for {}", row.table))?;
            tables.push(PaperTable::read(name, text)?);
        }
        tables.last_mut().context("a table was just added")?.published.push(row);
    }
    Ok(tables)
}

fn under_fifo(scenario: &Scenario) -> Result<Scenario> {
    let mut scenario = Contender::parse("fifo")?.enter(scenario, Entrance::default())?;
    // FIFO reads neither, so points that differ only in them can share their runs.
    for group in &mut scenario.groups {
        (group.weight, group.params) = (1.0, Params::new());
    }
    Ok(scenario)
}

impl PaperTable {
    fn read(name: &'static str, text: &str) -> Result<Self> {
        let document = Document::parse(text.as_bytes(), &format!("{name}.toml"))?;
        let node = document.paper().with_context(|| format!("{name} has no [paper]"))?.clone();
        let keys = ["title", "headline", "fitted", "baseline", "quick", "full", "cells"];
        let fields = Fields::new(&node, "paper", &[&keys[..], &stacks::KEYS].concat())?;
        let rule = |fields: &Fields<'_>| {
            Ok(CellRule {
                cell: fields.require("cell", Fields::text)?,
                metric: fields.require("metric", Fields::text)?,
                quantity: Quantity::read(fields)?,
            })
        };
        let rule_keys = [&["cell", "metric"][..], &quantity::KEYS].concat();
        Ok(Self {
            name,
            title: fields.require("title", Fields::text)?,
            is_headline: fields.flag("headline")?.unwrap_or(false),
            stacks: StackChoices::read(&fields)?,
            is_fitted: fields.flag("fitted")?.unwrap_or(false),
            baseline: fields.text("baseline")?,
            quick: fields.assignments("quick")?,
            full: fields.assignments("full")?,
            rules: fields.tables("cells", &rule_keys)?.iter().map(rule).collect::<Result<_>>()?,
            published: Vec::new(),
            document,
        })
    }

    pub fn prepare(&mut self, depth: Depth, engine: Engine, stack: Stack) -> Result<()> {
        let changes = match depth {
            Depth::Quick => &self.quick[..],
            Depth::Default => &[],
            Depth::Full => &self.full,
        };
        changes.iter().try_for_each(|change| self.document.assign(change))?;
        self.stacks.apply(&mut self.document, engine, stack)
    }

    fn rule_for(&self, row: &Published, labels: &[(String, String)]) -> Option<&CellRule> {
        self.rules
            .iter()
            .find(|rule| rule.metric == row.metric && fill(&rule.cell, labels) == row.cell)
    }

    /// The points of the sweep that give a published cell.
    pub fn points(&self) -> Result<Vec<Point>> {
        self.document.points_where(|labels| {
            self.published.iter().any(|row| self.rule_for(row, labels).is_some())
        })
    }

    /// [`PaperTable::points`] under their own labels, but with plain RED or FIFO for the scheme.
    pub fn baseline_points(&self) -> Result<Vec<Point>> {
        let baseline = |point: Point| {
            let scenario = match &self.baseline {
                Some(cases) => self.moved(&point, cases)?.scenario,
                None => under_fifo(&point.scenario)?,
            };
            Ok(Point { scenario, ..point })
        };
        self.points()?.into_iter().map(baseline).collect()
    }

    /// The point of the sweep that has the given cases, and otherwise those of `point`.
    fn moved(&self, point: &Point, cases: &str) -> Result<Point> {
        let mut wanted = point.labels.clone();
        for (axis, case) in cases.split_whitespace().filter_map(|term| term.split_once('=')) {
            let labels = wanted.iter_mut().filter(|label| label.0 == axis);
            labels.for_each(|label| case.clone_into(&mut label.1));
        }
        let found = self.document.points_where(|labels| labels == wanted)?.pop();
        found.with_context(|| {
            format!("{}: --baseline needs `{cases}`; name it among the cases of --only", self.name)
        })
    }

    /// The published cells that the points give; a point without a summary has failed.
    pub fn cells(&self, points: &[(Point, Option<&Summary>)]) -> Result<Vec<Cell>> {
        let mut cells = Vec::new();
        for row in &self.published {
            let source = |(point, summary): &(Point, _)| {
                Some((self.rule_for(row, &point.labels)?, *summary))
            };
            let Some((rule, summary)) = points.iter().find_map(source) else { continue };
            let summary: Option<&Summary> = summary;
            let estimate =
                summary.map(|summary| rule.quantity.estimate(summary)).transpose()?.flatten();
            let is_within =
                |tolerance| estimate.is_some_and(|e| (e.mean - row.published).abs() <= tolerance);
            cells.push(Cell {
                table: row.table.clone(),
                cell: row.cell.clone(),
                metric: row.metric.clone(),
                published: row.published,
                tolerance: row.tolerance,
                measured: estimate.map(|estimate| estimate.mean),
                ci95: estimate.and_then(|estimate| estimate.ci95),
                runs: summary.map_or(0, |summary| summary.runs as u32),
                within: row.tolerance.map(is_within),
                fitted: self.is_fitted,
            });
        }
        Ok(cells)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_published_cell_has_a_valid_point_at_every_depth() {
        for depth in [Depth::Quick, Depth::Default, Depth::Full] {
            let mut judged = 0;
            for mut table in all().unwrap() {
                table.prepare(depth, Engine::Ns3, Stack::Simulator).unwrap();
                let points: Vec<_> =
                    table.points().unwrap().into_iter().map(|point| (point, None)).collect();
                let cells = table.cells(&points).unwrap();
                assert_eq!(cells.len(), table.published.len(), "{}", table.name);
                judged += cells.iter().filter(|cell| cell.tolerance.is_some()).count();
            }
            assert_eq!(judged, 340);
        }
    }

    #[test]
    fn every_baseline_is_plain_red_or_fifo() {
        for table in all().unwrap() {
            let points = table.baseline_points().unwrap();
            assert_eq!(points.len(), table.points().unwrap().len());
            for link in points.iter().flat_map(|point| &point.scenario.bottlenecks) {
                let queue = Contender::of(link).label;
                let is_plain = ["fifo", "red"].contains(&link.scheme.as_str());
                assert!(is_plain || queue.contains("policer=none"), "{}: {queue}", table.name);
            }
        }
    }

    #[test]
    fn each_paper_has_one_headline() {
        let tables = all().unwrap();
        for paper in tables.chunk_by(|a, b| a.name.split('/').next() == b.name.split('/').next()) {
            assert_eq!(
                paper.iter().filter(|table| table.is_headline).count(),
                1,
                "{}",
                paper[0].name
            );
        }
    }
}
