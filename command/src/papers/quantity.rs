//! What a cell or a curve shows, in terms of a point's metrics.

use anyhow::{Context, Result, ensure};
use fairaqm_analysis::statistics::{Estimate, mean};
use fairaqm_analysis::{Metric, Summary};
use fairaqm_core::fairness::jain;
use fairaqm_scenario::Fields;
use fairaqm_scenario::queues::Scheme;
use fairaqm_simulation::measurement::Measurement;

pub const KEYS: [&str; 3] = ["of", "combine", "scale"];

pub struct Quantity {
    /// Each is `metric`, `group.metric`, `prefix*.metric` for the mean over several groups, or
    /// `state:name` for the mean of a state of the first queue.
    terms: Vec<String>,
    combine: Option<String>,
    scale: f64,
}

impl Quantity {
    pub fn read(fields: &Fields<'_>) -> Result<Self> {
        let terms = fields.require("of", Fields::texts)?;
        let combine = fields.choice("combine", &["ratio", "jain"])?;
        if terms.len() != if combine.is_some() { 2 } else { 1 } {
            return Err(fields.error("of", "needs one term, or two with `combine`"));
        }
        Ok(Self { terms, combine, scale: fields.number("scale")?.unwrap_or(1.0) })
    }

    /// `None` where a run has no value, as where no transfer finished: leaving it out would flatter.
    pub fn estimate(&self, summary: &Summary) -> Result<Option<Estimate>> {
        let terms: Vec<_> =
            self.terms.iter().map(|term| by_run(term, summary)).collect::<Result<_>>()?;
        Ok(Estimate::of_function(&terms, |means| {
            self.scale
                * match self.combine.as_deref() {
                    None => means[0],
                    Some("ratio") => means[0] / means[1],
                    Some(_) => jain(means.iter().copied()).unwrap_or(f64::NAN),
                }
        }))
    }
}

fn state_by_run(name: &str, summary: &Summary) -> Result<Vec<f64>> {
    let scenario = &summary.point.scenario;
    let scheme = &scenario.bottlenecks[0].scheme;
    let at = Scheme::gauges(scheme).iter().position(|gauge| gauge.name == name);
    let at = at.with_context(|| format!("{scheme} has no state `{name}`"))?;
    let after_warmup = |run: &Measurement| {
        let skipped = (scenario.warmup / run.series_step_seconds).ceil() as usize;
        mean(run.links[0].gauge_series[at].iter().skip(skipped).copied())
    };
    Ok(summary.measurements.iter().map(after_warmup).collect())
}

fn by_run(term: &str, summary: &Summary) -> Result<Vec<f64>> {
    if let Some(name) = term.strip_prefix("state:") {
        return state_by_run(name, summary);
    }
    let (groups, name) = term.rsplit_once('.').unwrap_or(("", term));
    let is_wanted = |kind: &str, scope: &str| match groups.strip_suffix('*') {
        Some(prefix) => kind == "group" && scope.starts_with(prefix),
        None if groups.is_empty() => kind == "overall",
        None => kind == "group" && scope == groups,
    };
    let scopes = summary.scopes().filter(|(kind, scope, _)| is_wanted(kind, scope));
    let metrics: Option<Vec<&Metric>> = scopes.map(|(_, _, metrics)| metrics.get(name)).collect();
    let metrics = metrics.with_context(|| format!("`{term}` names no metric"))?;
    ensure!(!metrics.is_empty(), "`{term}` names no group");
    Ok((0..summary.measurements.len())
        .map(|run| mean(metrics.iter().map(|metric| metric.runs[run])))
        .collect())
}
