//! Points as JSON, with all that it takes to simulate them again.

use anyhow::{Context, Result, ensure};
use serde_json::{Map, Value, json};

use super::tables::is_too_wide;
use crate::digest;
use crate::statistics::Estimate;
use crate::summary::{Metrics, Summary};

fn add_estimate(object: &mut Value, name: &str, estimate: Option<Estimate>) {
    object[name] = json!(estimate.map(|estimate| estimate.mean));
    object[format!("{name}_ci95")] = json!(estimate.and_then(|estimate| estimate.ci95));
    if estimate.is_some_and(|estimate| is_too_wide(name, estimate))
        && let Some(names) = object["too_wide"].as_array_mut()
    {
        names.push(name.into());
    }
}

fn with_metrics(mut object: Value, metrics: &Metrics) -> Value {
    object["too_wide"] = json!([]);
    if metrics.get("unfinished").is_some() {
        let names = metrics.0.iter().map(|metric| metric.name);
        object["lower_bounds"] = names.filter(|name| metrics.is_lower_bound(name)).collect();
    }
    metrics.0.iter().for_each(|metric| add_estimate(&mut object, metric.name, metric.estimate()));
    object
}

fn group(summary: &Summary, index: usize) -> Value {
    let group = &summary.point.scenario.groups[index];
    let mut object =
        with_metrics(json!({"name": group.name, "users": group.count}), &summary.groups[index]);
    for figure in ["mbps", "max_min_mbps"] {
        object[format!("user_{figure}")] =
            summary.users[index].iter().map(|user| json!(user.mean(figure))).collect();
    }
    if group.has_transfers() {
        let classes = summary.finish_by_size(index).into_iter();
        object["finish_by_size"] =
            classes.map(|(name, metrics)| with_metrics(json!({"sizes": name}), &metrics)).collect();
    }
    object
}

pub fn point(summary: &Summary) -> Value {
    let scenario = &summary.point.scenario;
    let labels: Map<_, _> =
        summary.point.labels.iter().map(|(axis, case)| (axis.clone(), json!(case))).collect();
    let groups: Value = (0..scenario.groups.len()).map(|index| group(summary, index)).collect();
    let head = json!({
        "labels": labels,
        "runs": summary.runs,
        "seed": summary.seed,
        "warnings": summary.warnings,
        "groups": groups,
    });
    let mut point = with_metrics(head, &summary.overall);
    add_estimate(&mut point, "ratio", summary.ratio());
    let link = |(number, link): (usize, fairaqm_scenario::Link<'_>)| {
        let params = &summary.measurements[0].links[number].params;
        let head = json!({"name": link.name(), "scheme": link.spec.scheme, "params": params});
        with_metrics(head, &summary.links[number])
    };
    point["bottlenecks"] = scenario.links().enumerate().map(link).collect();
    point["scenario"] = json!(scenario);
    point
}

/// Visits each trace and distribution that a scenario names.
fn each_data_file(
    value: &mut Value,
    visit: &mut impl FnMut(&mut Map<String, Value>) -> Result<()>,
) -> Result<()> {
    match value {
        Value::Array(items) => items.iter_mut().try_for_each(|item| each_data_file(item, visit)),
        Value::Object(object) => {
            object.iter_mut().try_for_each(|(key, item)| match (key.as_str(), item) {
                ("trace" | "drawn", Value::Object(file)) => visit(file),
                (_, item) => each_data_file(item, visit),
            })
        }
        _ => Ok(()),
    }
}

/// Adds the points to a document. The text of each file stands once, under its digest.
pub fn add_points(document: &mut Value, points: Vec<Value>) -> Result<()> {
    let (mut points, mut files) = (Value::from(points), Map::new());
    each_data_file(&mut points, &mut |file| {
        let text = file.shift_remove("text").unwrap_or_default();
        let sha256 = digest::of(text.as_str().unwrap_or_default());
        file.insert("sha256".to_owned(), sha256.as_str().into());
        files.insert(sha256, text);
        Ok(())
    })?;
    (document["points"], document["files"]) = (points, files.into());
    Ok(())
}

/// Puts the files' texts back into a scenario of a document.
pub fn restore_files(scenario: &mut Value, document: &Value) -> Result<()> {
    each_data_file(scenario, &mut |file| {
        let (name, sha256) = (file.get("file"), file.get("sha256").and_then(Value::as_str));
        let name = name.cloned().unwrap_or_default();
        let text = sha256.and_then(|sha256| document["files"][sha256].as_str());
        let text = text.with_context(|| format!("`files` lacks {name}"))?;
        ensure!(Some(digest::of(text).as_str()) == sha256, "the text of {name} was changed");
        file.insert("text".to_owned(), text.into());
        Ok(())
    })
}
