//! A published figure: a scenario whose `[paper]` part says what to draw and what to check.

use anyhow::{Context, Result};
use fairaqm_analysis::Summary;
use fairaqm_core::units;
use fairaqm_report::charts;
use fairaqm_report::plot::{Line, LinePlot};
use fairaqm_report::series;
use fairaqm_scenario::{Document, Fields, Point};
use itertools::Itertools;

use super::check::{self, Check, CheckRule};
use super::quantity::{self, Quantity};
use super::stacks::{self, StackChoices};
use super::{FIGURES_FOLDER, FILES, fill};

pub struct Drawing {
    pub plots: Vec<LinePlot>,
    pub checks: Vec<Check>,
}

pub struct PaperFigure {
    pub name: &'static str,
    pub document: Document,
    pub stacks: StackChoices,
    title: String,
    /// The axis of the sweep that runs along x; `None` to draw each point over time.
    x_axis: Option<String>,
    /// The queue's state that is drawn over time, in place of the groups' rates.
    state: Option<String>,
    x_label: String,
    y_label: String,
    log_x: bool,
    /// Each with the template of its name. Points that give one name form one curve.
    curves: Vec<(String, Quantity)>,
    checks: Vec<CheckRule>,
}

pub fn all() -> Result<Vec<PaperFigure>> {
    let figures =
        FILES.iter().filter_map(|(path, text)| Some((path.strip_prefix(FIGURES_FOLDER)?, text)));
    figures.map(|(name, text)| PaperFigure::read(name, text)).collect()
}

impl PaperFigure {
    fn read(name: &'static str, text: &str) -> Result<Self> {
        let document = Document::parse(text.as_bytes(), &format!("{name}.toml"))?;
        let node = document.paper().with_context(|| format!("{name} has no [paper]"))?.clone();
        let keys =
            ["title", "x", "state", "x_label", "y_label", "log_x", "curves", "checks", "controls"];
        let fields = Fields::new(&node, "paper", &[&keys[..], &stacks::KEYS].concat())?;
        let curves = fields.tables("curves", &[&["label"][..], &quantity::KEYS].concat())?;
        let curve = |fields: &Fields<'_>| {
            Ok((fields.require("label", Fields::text)?, Quantity::read(fields)?))
        };
        Ok(Self {
            name,
            title: fields.require("title", Fields::text)?,
            x_axis: fields.text("x")?,
            x_label: fields.text("x_label")?.unwrap_or_else(|| "time (s)".to_owned()),
            y_label: fields.text("y_label")?.unwrap_or_else(|| "Mb/s".to_owned()),
            log_x: fields.flag("log_x")?.unwrap_or(false),
            state: fields.text("state")?,
            stacks: StackChoices::read(&fields)?,
            curves: curves.iter().map(curve).collect::<Result<_>>()?,
            checks: CheckRule::read_all(&fields, &document.points()?).context(name)?,
            document,
        })
    }

    pub fn check_count(&self) -> usize {
        self.checks.len()
    }

    /// The sweep, and then the controls of its checks.
    pub fn points(&self) -> Result<Vec<Point>> {
        let sweep = self.document.points()?;
        let mut points = sweep.clone();
        for rule in self.checks.iter().filter(|rule| rule.has_its_points(sweep.iter())) {
            for control in rule.control_points(&self.document, &sweep).context(self.name)? {
                if points.iter().all(|point| point.labels != control.labels) {
                    points.push(control);
                }
            }
        }
        Ok(points)
    }

    /// For each queue that a check is about, the first such point.
    pub fn checked_points(&self) -> Result<Vec<Point>> {
        let is_checked = |point: &Point| self.checks.iter().any(|rule| rule.is_about(point));
        let points = self.document.points()?.into_iter().filter(is_checked);
        Ok(points.unique_by(|point| point.scenario.bottlenecks[0].scheme.clone()).collect())
    }

    fn plot(&self, subtitle: &str, lines: Vec<Line>) -> LinePlot {
        let title = format!("{} {subtitle}", self.title);
        LinePlot {
            log_x: self.log_x,
            ..LinePlot::new(title.trim(), &self.x_label, &self.y_label, lines)
        }
    }

    fn curves(&self, x_axis: &str, summaries: &[&Summary]) -> Result<Vec<Line>> {
        let mut lines: Vec<Line> = Vec::new();
        for summary in summaries {
            let labels = &summary.point.labels;
            let (x, _unit) = units::split(&fill(&format!("{{{x_axis}}}"), labels))
                .map_err(anyhow::Error::msg)?;
            for (template, quantity) in &self.curves {
                let name = fill(template, labels);
                let at = lines.iter().position(|line| line.name == name).unwrap_or_else(|| {
                    lines.push(Line::new(name, []));
                    lines.len() - 1
                });
                if let Some(estimate) = quantity.estimate(summary)? {
                    lines[at].points.push((x, estimate.mean));
                    lines[at].errors.push(estimate.ci95.unwrap_or(0.0));
                }
            }
        }
        Ok(lines)
    }

    fn over_time(&self, summary: &Summary) -> LinePlot {
        let (scope, metric) =
            self.state.as_ref().map_or(("group", "mbps"), |state| ("bottleneck", state));
        let lines = charts::lines(&series::of_first_run(summary), scope, metric);
        LinePlot {
            warmup: summary.point.scenario.warmup,
            ..self.plot(&summary.point.title(), lines)
        }
    }

    /// `summaries` are those of [`PaperFigure::points`].
    pub fn draw(&self, summaries: &[&Summary]) -> Result<Drawing> {
        let mut drawn = summaries.to_vec();
        drawn.retain(|summary| !check::is_control(&summary.point));
        let plots = match &self.x_axis {
            Some(axis) => vec![self.plot("", self.curves(axis, &drawn)?)],
            None => drawn.iter().map(|summary| self.over_time(summary)).collect(),
        };
        let sweep = || drawn.iter().map(|summary| &summary.point);
        let rules = self.checks.iter().filter(|rule| rule.has_its_points(sweep()));
        let checks = rules.map(|rule| rule.judge(summaries));
        Ok(Drawing { plots, checks: checks.collect::<Result<_>>()? })
    }
}

#[cfg(test)]
mod tests {
    use super::check::is_control;

    #[test]
    fn every_figure_has_checks_and_each_control_changes_its_point() {
        for figure in super::all().unwrap() {
            let (controls, sweep): (Vec<_>, Vec<_>) =
                figure.points().unwrap().into_iter().partition(is_control);
            assert!(!controls.is_empty(), "{}", figure.name);
            for control in controls {
                let own = sweep.iter().find(|point| control.labels.starts_with(&point.labels));
                assert_ne!(own.unwrap().scenario, control.scenario, "{}", figure.name);
            }
            let is_idle =
                |rule: &super::CheckRule| rule.divides_its_control_by_itself(&figure.document);
            assert!(!figure.checks.iter().any(is_idle), "{}", figure.name);
        }
    }

    #[test]
    fn a_fingerprint_takes_the_papers_own_scheme() {
        for figure in super::all().unwrap() {
            let points = figure.checked_points().unwrap();
            let mut schemes = points.iter().map(|point| &point.scenario.bottlenecks[0].scheme);
            assert!(schemes.any(|scheme| figure.name.starts_with(scheme)), "{}", figure.name);
        }
    }
}
