//! What a paper's text says of a figure, and a control that shows that the check can fail.

use std::ops::RangeInclusive;

use anyhow::{Context, Result, ensure};
use fairaqm_analysis::Summary;
use fairaqm_scenario::{Assignment, Document, Fields, Point};
use serde::{Deserialize, Serialize};

use super::quantity::{self, Quantity};

/// The axis that a control adds to a point's labels.
const CONTROL: &str = "control";

/// A value that a paper states, beside ours.
#[derive(Serialize, Deserialize)]
pub struct Check {
    pub claim: String,
    pub min: f64,
    pub max: f64,
    pub measured: Option<f64>,
    pub holds: bool,
    /// What took the place of the mechanism.
    pub control: String,
    pub control_measured: Option<f64>,
    /// Where it does not, the check says nothing.
    pub control_fails: bool,
}

impl Check {
    pub fn new(
        claim: impl Into<String>,
        accepted: RangeInclusive<f64>,
        measured: Option<f64>,
        (control, control_measured): (&str, Option<f64>),
    ) -> Self {
        Self {
            claim: claim.into(),
            min: *accepted.start(),
            max: *accepted.end(),
            measured,
            holds: measured.is_some_and(|value| accepted.contains(&value)),
            control: control.to_owned(),
            control_measured,
            control_fails: control_measured.is_some_and(|value| !accepted.contains(&value)),
        }
    }

    pub fn verdict(&self) -> &'static str {
        match (self.holds, self.control_fails) {
            (false, _) => "MISS",
            (true, false) => "BLIND",
            (true, true) => "ok",
        }
    }
}

pub fn is_control(point: &Point) -> bool {
    point.labels.last().is_some_and(|(axis, _)| axis == CONTROL)
}

/// Some points of a sweep, as in `scheme=red,fred count=1000`. The empty text is all of them.
struct Selection(String);

impl Selection {
    fn has(&self, point: &Point, control: Option<&str>) -> bool {
        let case_on = |axis: &str| {
            point.labels.iter().find(|label| label.0 == axis).map(|label| label.1.as_str())
        };
        let is_met = |term: &str| {
            term.split_once('=').is_some_and(|(axis, cases)| {
                cases.split(',').any(|case| case_on(axis) == Some(case))
            })
        };
        case_on(CONTROL) == control && self.0.split_whitespace().all(is_met)
    }
}

pub struct CheckRule {
    claim: String,
    at: Selection,
    /// The points whose value divides that of `at`.
    over: Option<Selection>,
    /// Of several points, the largest value counts, or else the least.
    takes_least: bool,
    accepted: RangeInclusive<f64>,
    quantity: Quantity,
    control: String,
    /// What the control changes in the points of `at`.
    control_changes: Vec<Assignment>,
    /// How many points it reads of the file's own sweep.
    points: usize,
}

impl CheckRule {
    /// The `checks` of a `[paper]` table, each with the one of its `controls` that it names.
    pub fn read_all(paper: &Fields<'_>, sweep: &[Point]) -> Result<Vec<Self>> {
        let controls = paper.tables("controls", &["name", "set"])?;
        let read = |fields: &Fields<'_>| {
            let control = fields.require("control", Fields::text)?;
            let is_named = |known: &&Fields<'_>| {
                known.text("name").is_ok_and(|name| name.as_ref() == Some(&control))
            };
            let known = controls.iter().find(is_named);
            let known = known.ok_or_else(|| fields.error("control", "is not one of `controls`"))?;
            let mut rule = Self {
                claim: fields.require("claim", Fields::text)?,
                at: Selection(fields.text("at")?.unwrap_or_default()),
                over: fields.text("over")?.map(Selection),
                takes_least: fields.choice("take", &["largest", "least"])?.as_deref()
                    == Some("least"),
                accepted: fields.require("min", Fields::number)?
                    ..=fields.require("max", Fields::number)?,
                quantity: Quantity::read(fields)?,
                control_changes: known.assignments("set")?,
                control,
                points: 0,
            };
            for selection in rule.selections() {
                let has_any = sweep.iter().any(|point| selection.has(point, None));
                ensure!(has_any, "there is no point `{}`, which a check reads", selection.0);
            }
            rule.points = rule.count_points(sweep.iter());
            Ok(rule)
        };
        let keys = ["claim", "at", "over", "take", "min", "max", "control"];
        paper.tables("checks", &[&keys[..], &quantity::KEYS].concat())?.iter().map(read).collect()
    }

    fn selections(&self) -> impl Iterator<Item = &Selection> {
        self.over.iter().chain([&self.at])
    }

    fn count_points<'a>(&self, sweep: impl Iterator<Item = &'a Point>) -> usize {
        sweep.filter(|point| self.selections().any(|selection| selection.has(point, None))).count()
    }

    /// `--only` and `--set` can take points away, and the rest would answer another question.
    pub fn has_its_points<'a>(&self, sweep: impl Iterator<Item = &'a Point>) -> bool {
        self.count_points(sweep) == self.points
    }

    pub fn is_about(&self, point: &Point) -> bool {
        self.at.has(point, None)
    }

    /// The control of each of the sweep's points that this check is about.
    pub fn control_points(&self, document: &Document, sweep: &[Point]) -> Result<Vec<Point>> {
        let control = |point: &Point| {
            let mut point =
                document.changed(point, &self.control_changes).context(self.control.clone())?;
            point.labels.push((CONTROL.to_owned(), self.control.clone()));
            Ok(point)
        };
        sweep.iter().filter(|point| self.is_about(point)).map(control).collect()
    }

    /// Such a control gives a ratio that is known before any run.
    #[cfg(test)]
    pub fn divides_its_control_by_itself(&self, document: &Document) -> bool {
        let sweep = document.points().unwrap();
        let controls = self.control_points(document, &sweep).unwrap();
        let is_divisor = |point: &&Point| self.over.iter().any(|over| over.has(point, None));
        let mut divisors = sweep.iter().filter(is_divisor);
        divisors.any(|point| controls.iter().any(|control| control.scenario == point.scenario))
    }

    fn value(
        &self,
        of: &Selection,
        control: Option<&str>,
        summaries: &[&Summary],
    ) -> Result<Option<f64>> {
        let selected = summaries.iter().filter(|summary| of.has(&summary.point, control));
        let estimates: Option<Vec<_>> =
            selected.map(|summary| self.quantity.estimate(summary)).collect::<Result<_>>()?;
        let means = estimates.into_iter().flatten().map(|estimate| estimate.mean);
        Ok(means.reduce(if self.takes_least { f64::min } else { f64::max }))
    }

    pub fn judge(&self, summaries: &[&Summary]) -> Result<Check> {
        let divisor =
            self.over.as_ref().map_or(Ok(Some(1.0)), |over| self.value(over, None, summaries))?;
        let value = |control| {
            let dividend = self.value(&self.at, control, summaries)?;
            anyhow::Ok(dividend.zip(divisor).map(|(dividend, divisor)| dividend / divisor))
        };
        let control = (self.control.as_str(), value(Some(&self.control))?);
        Ok(Check::new(&self.claim, self.accepted.clone(), value(None)?, control))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_check_counts_only_where_its_control_fails() {
        let verdict =
            |measured, control| Check::new("", 1.0..=2.0, measured, ("", control)).verdict();
        assert_eq!(verdict(Some(1.5), Some(3.0)), "ok");
        assert_eq!([verdict(Some(1.5), Some(2.0)), verdict(Some(1.5), None)], ["BLIND"; 2]);
        assert_eq!([verdict(Some(0.5), Some(3.0)), verdict(None, Some(3.0))], ["MISS"; 2]);
    }
}
