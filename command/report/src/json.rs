//! Points as JSON, with all that it takes to simulate them again.

use fairaqm_analysis::statistics::Estimate;
use fairaqm_analysis::{Metrics, Scope, Summary};
use serde_json::{Map, Value, json};

use super::tables::is_too_wide;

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
    let names = metrics.0.iter().map(|metric| metric.name);
    object["lower_bounds"] = names.filter(|name| metrics.is_lower_bound(name)).collect();
    metrics.0.iter().for_each(|metric| add_estimate(&mut object, metric.name, metric.estimate()));
    object
}

fn group(summary: &Summary, scope: &Scope<'_>) -> Value {
    let cares_about = summary.own_figure_of(scope).name;
    let name = scope.kind.unwrap_or(scope.name);
    let head = json!({"name": name, "users": scope.users.len(), "cares_about": cares_about});
    let mut object = with_metrics(head, scope.metrics);
    for figure in ["mbps", "max_min_mbps"] {
        object[format!("user_{figure}")] =
            scope.users.iter().map(|user| json!(user.mean(figure))).collect();
    }
    if summary.has_transfers(scope) {
        let classes = summary.finish_by_size(scope).into_iter();
        object["finish_by_size"] =
            classes.map(|(name, metrics)| with_metrics(json!({"sizes": name}), &metrics)).collect();
    }
    if scope.kind.is_none() {
        object["traffic"] =
            summary.kinds_of(scope).iter().map(|kind| group(summary, kind)).collect();
    }
    object
}

fn point(summary: &Summary) -> Value {
    let scenario = &summary.point.scenario;
    let labels: Map<_, _> =
        summary.point.labels.iter().map(|(axis, case)| (axis.clone(), json!(case))).collect();
    let groups: Value = summary.user_scopes().iter().map(|users| group(summary, users)).collect();
    let head = json!({
        "labels": labels,
        "runs": summary.runs,
        "seed": summary.seed,
        "warnings": summary.warnings,
        "groups": groups,
    });
    let mut point = with_metrics(head, &summary.overall);
    add_estimate(&mut point, "ratio", summary.ratio());
    add_estimate(&mut point, "goodput_ratio", summary.goodput_ratio());
    if let Some(reverse) = &summary.reverse {
        point["reverse"] = with_metrics(json!({}), reverse);
    }
    let phase = |(at, (name, metrics)): (usize, &(String, Metrics))| {
        let group = |scope: &Scope<'_>| {
            with_metrics(json!({"name": scope.name}), &summary.in_phase(at, scope))
        };
        let groups: Value = summary.user_scopes().iter().map(group).collect();
        with_metrics(json!({"name": name, "groups": groups}), metrics)
    };
    point["phases"] = summary.phases.iter().enumerate().map(phase).collect();
    let link = |(number, link): (usize, fairaqm_scenario::Link<'_>)| {
        let params = &summary.measurements[0].links[number].params;
        let head = json!({"name": link.name(), "scheme": link.spec.scheme, "params": params});
        with_metrics(head, &summary.links[number])
    };
    point["bottlenecks"] = scenario.links().enumerate().map(link).collect();
    point["scenario"] = json!(scenario);
    point
}

/// Adds the points to a document. The text of each file stands once, under its digest.
pub fn add_points(document: &mut Value, summaries: &[&Summary]) {
    let mut files = Map::new();
    for content in summaries.iter().flat_map(|summary| summary.point.scenario.contents()) {
        files.entry(content.sha256()).or_insert_with(|| content.text().into());
    }
    document["points"] = summaries.iter().copied().map(point).collect();
    document["files"] = files.into();
}
