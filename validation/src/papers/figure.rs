//! A published figure: a scenario whose `[paper]` part says what to draw and what to check.

use anyhow::{Context, Result};
use fairaqm_core::units;
use fairaqm_scenario::{Document, Fields};
use serde::{Deserialize, Serialize};

use super::quantity::{self, Quantity};
use super::{FIGURES_FOLDER, FILES, fill};
use crate::report::charts;
use crate::report::plot::{Line, LinePlot};
use crate::summary::Summary;

/// A value that a paper states, beside ours.
#[derive(Serialize, Deserialize)]
pub struct Check {
    pub claim: String,
    pub min: f64,
    pub max: f64,
    pub measured: Option<f64>,
    pub holds: bool,
}

impl Check {
    pub fn new(claim: impl Into<String>, min: f64, max: f64, measured: Option<f64>) -> Self {
        let holds = measured.is_some_and(|value| (min..=max).contains(&value));
        Self { claim: claim.into(), min, max, measured, holds }
    }
}

pub struct Drawing {
    pub plots: Vec<LinePlot>,
    pub checks: Vec<Check>,
}

struct CheckRule {
    claim: String,
    /// The title of a point.
    at: String,
    /// The title of a point whose value divides the first one's.
    over: Option<String>,
    min: f64,
    max: f64,
    quantity: Quantity,
}

pub struct PaperFigure {
    pub name: &'static str,
    pub document: Document,
    title: String,
    /// The axis of the sweep that runs along x; `None` to draw each point's rates over time.
    x_axis: Option<String>,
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
        let fields = Fields::new(
            &node,
            "paper",
            &["title", "x", "x_label", "y_label", "log_x", "curves", "checks"],
        )?;
        let tables = |key, own: &[&str]| fields.tables(key, &[own, &quantity::KEYS].concat());
        let curve = |fields: &Fields<'_>| {
            Ok((fields.require("label", Fields::text)?, Quantity::read(fields)?))
        };
        let check = |fields: &Fields<'_>| {
            Ok(CheckRule {
                claim: fields.require("claim", Fields::text)?,
                at: fields.text("at")?.unwrap_or_default(),
                over: fields.text("over")?,
                min: fields.require("min", Fields::number)?,
                max: fields.require("max", Fields::number)?,
                quantity: Quantity::read(fields)?,
            })
        };
        Ok(Self {
            name,
            title: fields.require("title", Fields::text)?,
            x_axis: fields.text("x")?,
            x_label: fields.text("x_label")?.unwrap_or_else(|| "time (s)".to_owned()),
            y_label: fields.text("y_label")?.unwrap_or_else(|| "Mb/s".to_owned()),
            log_x: fields.flag("log_x")?.unwrap_or(false),
            curves: tables("curves", &["label"])?.iter().map(curve).collect::<Result<_>>()?,
            checks: tables("checks", &["claim", "at", "over", "min", "max"])?
                .iter()
                .map(check)
                .collect::<Result<_>>()?,
            document,
        })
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

    pub fn draw(&self, summaries: &[&Summary]) -> Result<Drawing> {
        let plots = match &self.x_axis {
            Some(axis) => vec![self.plot("", self.curves(axis, summaries)?)],
            None => summaries
                .iter()
                .map(|one| LinePlot {
                    warmup: one.point.scenario.warmup,
                    ..self.plot(&one.point.title(), charts::lines(one, "group", "mbps"))
                })
                .collect(),
        };
        let check = |rule: &CheckRule| {
            let value_at = |title: &String| -> Result<Option<f64>> {
                let summary = summaries.iter().find(|summary| summary.point.title() == *title);
                let summary =
                    summary.with_context(|| format!("{} has no point `{title}`", self.name))?;
                Ok(rule.quantity.estimate(summary)?.map(|estimate| estimate.mean))
            };
            let divisor = rule.over.as_ref().map_or(Ok(Some(1.0)), value_at)?;
            let measured = value_at(&rule.at)?.zip(divisor).map(|(value, divisor)| value / divisor);
            Ok(Check::new(&rule.claim, rule.min, rule.max, measured))
        };
        Ok(Drawing { plots, checks: self.checks.iter().map(check).collect::<Result<_>>()? })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_check_names_a_valid_point() {
        for figure in super::all().unwrap() {
            let titles: Vec<_> =
                figure.document.points().unwrap().iter().map(|point| point.title()).collect();
            assert!(!figure.checks.is_empty(), "{}", figure.name);
            for check in &figure.checks {
                for title in check.over.iter().chain([&check.at]) {
                    assert!(titles.contains(title), "{}: {title}", figure.name);
                }
            }
        }
    }
}
