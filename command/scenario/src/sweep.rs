//! The `[sweep]` table: axes whose product gives the points.

use anyhow::{Context, Result, bail, ensure};
use fairaqm_core::{did_you_mean, same_name};

use crate::data::Files;
use crate::tree::{Assignment, Node, Value};
use crate::{Document, Fields, Scenario, keys, limits, read};

/// One scenario of a sweep.
#[derive(Clone, Debug)]
pub struct Point {
    /// Each axis, and the case taken on it.
    pub labels: Vec<(String, String)>,
    pub scenario: Scenario,
}

impl Point {
    /// Such as `delay=5ms gamma=3`.
    pub fn title(&self) -> String {
        title(&self.labels)
    }
}

fn title(labels: &[(String, String)]) -> String {
    labels.iter().map(|(axis, case)| format!("{axis}={case}")).collect::<Vec<_>>().join(" ")
}

#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub name: String,
    cases: Vec<(String, Vec<Assignment>)>,
}

impl Axis {
    pub fn changes_of(&self, case: &str) -> impl Iterator<Item = &Assignment> {
        self.cases.iter().filter(move |(label, _)| label == case).flat_map(|(_, changes)| changes)
    }

    /// Whether this axis varies only the key of an override, and so gives way to it. One that
    /// varies more cannot, as the names of its cases would then mislead.
    pub fn yields_to(&self, winner: &Assignment, root: &Node) -> Result<bool> {
        let path = root.numbered(&winner.path);
        let overlaps = |own: &Assignment| {
            let own = root.numbered(&own.path);
            let mut keys = own.split('.').zip(path.split('.'));
            keys.all(|(a, b)| a == "*" || b == "*" || same_name(a, b))
        };
        let mut own = self.cases.iter().flat_map(|case| &case.1);
        let is_affected = own.clone().any(overlaps);
        ensure!(
            !is_affected || own.all(|own| same_name(&root.numbered(&own.path), &path)),
            "{}: the sweep's axis `{1}` sets this too; choose among its cases with --only {1}=CASE",
            winner.path,
            self.name
        );
        Ok(is_affected)
    }
}

/// Keeps some cases of one axis, as `--only` gives them: `axis=case,case`.
pub(crate) fn restrict(axes: &mut [Axis], choice: &str) -> Result<()> {
    let (name, wanted) = choice.split_once('=').context("expected AXIS=CASE,CASE")?;
    let hint = did_you_mean(name, axes.iter().map(|axis| axis.name.as_str()));
    let axis = axes.iter_mut().find(|axis| same_name(name, &axis.name));
    let axis = axis.with_context(|| format!("the sweep has no axis `{name}`; {hint}"))?;
    for case in wanted.split(',') {
        let mut labels = axis.cases.iter().map(|case| case.0.as_str());
        let hint = did_you_mean(case, labels.clone());
        ensure!(labels.any(|label| label == case), "`{name}` has no case `{case}`; {hint}");
    }
    axis.cases.retain(|case| wanted.split(',').any(|label| label == case.0));
    Ok(())
}

pub(crate) fn axes(sweep: &Node) -> Result<Vec<Axis>> {
    Fields::with_any_keys(sweep, "sweep")?;
    let (mut axes, mut short_names) = (Vec::new(), Vec::new());
    for (key, node) in sweep.entries() {
        // `tuning` holds no table, and is a likely name for an axis of cases.
        let first_part = key.split('.').next().unwrap_or(key).trim();
        let is_path = keys::SCENARIO
            .keys()
            .any(|key| same_name(first_part, key.name) && key.name != "tuning");
        if is_path || !matches!(node.value, Value::Table(_)) {
            let entry = Value::Table(vec![(key.clone(), node.clone())]);
            for listed in (Node { value: entry, origin: node.origin.clone() }).assignments() {
                short_names.extend(listed.path.rsplit('.').next().map(str::to_owned));
                axes.push(axis_over_values(listed)?);
            }
        } else {
            short_names.push(key.clone());
            axes.push(axis_over_cases(key, node)?);
        }
    }
    ensure!(axes.len() <= 32, "{}: a sweep may have at most 32 axes", sweep.origin);
    // An axis over values goes by the last part of its key, where no other has the same.
    for (axis, name) in axes.iter_mut().zip(&short_names) {
        if short_names.iter().filter(|other| *other == name).count() == 1 {
            axis.name.clone_from(name);
        }
    }
    let points = axes.iter().map(|axis| axis.cases.len() as f64).product::<f64>();
    ensure!(
        points <= limits::SWEEP_POINTS as f64,
        "{}: the sweep has {points} points; the most is {}",
        sweep.origin,
        limits::SWEEP_POINTS
    );
    Ok(axes)
}

fn axis_over_values(Assignment { path, node }: Assignment) -> Result<Axis> {
    let case = |value: &Node| {
        (value.label(), vec![Assignment { path: path.clone(), node: value.clone() }])
    };
    match &node.value {
        Value::List(values) if !values.is_empty() => {
            Ok(Axis { cases: values.iter().map(case).collect(), name: path })
        }
        _ => bail!("{}: sweep.{path}: expected a list of one or more values", node.origin),
    }
}

fn check_name(name: &str, node: &Node) -> Result<()> {
    ensure!(
        !name.contains(char::is_control),
        "{}: sweep: the name {name:?} needs to be text without control characters",
        node.origin
    );
    Ok(())
}

fn axis_over_cases(name: &str, node: &Node) -> Result<Axis> {
    ensure!(!node.entries().is_empty(), "{}: sweep.{name} has no cases", node.origin);
    check_name(name, node)?;
    let case = |(label, changes): &(String, Node)| {
        check_name(label, changes)?;
        Fields::with_any_keys(changes, &format!("sweep.{name}.{label}"))?;
        Ok((label.clone(), changes.assignments()))
    };
    Ok(Axis {
        name: name.to_owned(),
        cases: node.entries().iter().map(case).collect::<Result<_>>()?,
    })
}

pub(crate) fn expand(
    document: &Document,
    wanted: impl Fn(&[(String, String)]) -> bool,
    last_changes: &[Assignment],
) -> Result<Vec<Point>> {
    let axes = &document.axes;
    let files = Files::new(document.folder.as_deref());
    let mut points = Vec::new();
    for number in 0..axes.iter().map(|axis| axis.cases.len()).product() {
        // The last axis varies fastest.
        let case_on = |at: usize| {
            let stride: usize = axes[at + 1..].iter().map(|axis| axis.cases.len()).product();
            &axes[at].cases[number / stride % axes[at].cases.len()]
        };
        let labels: Vec<_> =
            (0..axes.len()).map(|at| (axes[at].name.clone(), case_on(at).0.clone())).collect();
        if !wanted(&labels) {
            continue;
        }
        let mut root = document.root.clone();
        for assignment in (0..axes.len()).flat_map(|at| &case_on(at).1).chain(last_changes) {
            root.assign(assignment)?;
        }
        let scenario = match read::scenario(&root, &files) {
            failed @ Err(_) if !labels.is_empty() => {
                failed.context(format!("at {}", title(&labels)))
            }
            other => other,
        }?;
        points.push(Point { labels, scenario });
    }
    Ok(points)
}
