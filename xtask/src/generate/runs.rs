//! The docs' tables of what `fairaqm run` measured.

use anyhow::{Context, Result, ensure};
use fairaqm::papers::record::without_digests;
use fairaqm_analysis::statistics::Estimate;
use fairaqm_report::{Table, show};
use serde_json::Value;

use crate::list;

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().to_owned()
}

fn labels(point: &Value) -> impl Iterator<Item = (&String, &Value)> {
    point["labels"].as_object().into_iter().flatten()
}

fn figure(object: &Value, name: &str, decimals: usize) -> String {
    let ci95 = object[format!("{name}_ci95")].as_f64();
    show(object[name].as_f64().map(|mean| Estimate { mean, ci95 }), decimals)
}

fn made_by(document: &Value) -> String {
    format!(
        "{}; commit {:.7}; runs per point: {}.",
        without_digests(&text(&document["engine_version"])),
        text(&document["commit"]),
        document["points"][0]["runs"]
    )
}

/// Each group's rate at each point.
pub fn points(document: &Value) -> Result<String> {
    let points = list(&document["points"]);
    let first = points.first().context("there are no points")?;
    let groups = list(&first["groups"]).iter().map(|group| text(&group["name"]) + " (Mb/s)");
    let others = ["utilization", "mean delay (ms)"].map(str::to_owned);
    let axes = labels(first).map(|(axis, _)| axis.clone());
    let mut table = Table::new(axes.chain(groups).chain(others));
    for point in points {
        let rates = list(&point["groups"]).iter().map(|group| figure(group, "mbps_per_user", 2));
        let others = [figure(point, "utilization", 3), figure(point, "delay_mean_ms", 1)];
        table.push(labels(point).map(|(_, case)| text(case)).chain(rates).chain(others));
    }
    Ok(format!("{}\n\n{}", made_by(document), table.markdown()))
}

/// The two rates that differ most by ratio, of a point that ran on two engines.
fn widest_gap(point: &Value, other: &Value) -> Result<(f64, [f64; 2])> {
    ensure!(point["labels"] == other["labels"], "the two records have different points");
    let rate = |group: &Value| group["mbps_per_user"].as_f64().unwrap_or(f64::NAN);
    let pairs = list(&point["groups"]).iter().zip(list(&other["groups"]));
    let gaps = pairs.map(|(a, b)| ((rate(b) / rate(a) - 1.0).abs(), [rate(a), rate(b)]));
    gaps.max_by(|a, b| a.0.total_cmp(&b.0)).context("a point has no groups")
}

/// How far the second engine is from the first: a row for each case of the sweep's first axis.
pub fn agreement([first, second]: &[Value; 2]) -> Result<String> {
    let (points, others) = (list(&first["points"]), list(&second["points"]));
    ensure!(points.len() == others.len(), "the two records have different points");
    let gaps = points.iter().zip(others).map(|(point, other)| widest_gap(point, other));
    let gaps: Vec<_> = points.iter().zip(gaps.collect::<Result<Vec<_>>>()?).collect();
    let cases = |point: &Value| labels(point).map(|(_, case)| text(case)).collect::<Vec<_>>();
    let rows: Vec<_> = gaps.chunk_by(|a, b| cases(a.0)[0] == cases(b.0)[0]).collect();
    let columns = rows.first().context("there are no points")?.iter();
    let columns = columns.map(|(point, _)| cases(point)[1..].join(" "));
    let mut table = Table::new([String::new()].into_iter().chain(columns));
    for row in rows {
        let percents = row.iter().map(|(_, (gap, _))| format!("{:.1}%", 100.0 * gap));
        table.push([cases(row[0].0).swap_remove(0)].into_iter().chain(percents));
    }
    let (point, (_, [own, other])) =
        gaps.iter().max_by(|a, b| a.1.0.total_cmp(&b.1.0)).context("there are no points")?;
    Ok(format!(
        "{} {}\n\n{}\nThe worst case is {}, where a user gets {own:.2} and {other:.2} Mb/s.\n",
        made_by(first),
        made_by(second),
        table.markdown(),
        cases(point).join(" ")
    ))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    #[test]
    fn agreement_names_the_user_who_is_furthest_off() {
        let run = |rates: [[f64; 2]; 2]| {
            let points = ["a", "b"].into_iter().zip(rates).map(|(queue, rates)| {
                let groups = rates.map(|rate| json!({ "mbps_per_user": rate }));
                json!({ "labels": { "queue": queue, "delay": "5ms" }, "groups": groups })
            });
            json!({ "points": points.collect::<Vec<_>>() })
        };
        let runs = [run([[5.0, 5.0], [9.0, 1.0]]), run([[5.1, 4.9], [9.5, 0.5]])];
        let text = super::agreement(&runs).unwrap();
        for words in ["| a | 2.0% |", "| b | 50.0% |", "b 5ms, where a user gets 1.00 and 0.50"] {
            assert!(text.contains(words), "{text}");
        }
    }
}
