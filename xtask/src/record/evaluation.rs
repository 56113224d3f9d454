//! What is kept of `fairaqm evaluate`, whose whole result has many megabytes.

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::list;

#[derive(Serialize, Deserialize)]
pub struct Evaluation {
    pub format: u32,
    pub commit: String,
    pub build: String,
    pub engine: String,
    pub engine_version: String,
    pub seed: u32,
    pub runs: u64,
    pub cells: Vec<Cell>,
}

/// A queue in one direction of a scenario.
#[derive(Serialize, Deserialize)]
pub struct Cell {
    pub scenario: String,
    pub queue: String,
    pub harm: f64,
    pub utilization: f64,
    pub delay_ms: f64,
    pub has_warning: bool,
}

const LEAST_RUNS: u64 = 3;

fn cell(point: &Value, is_reversed: bool) -> Result<Cell> {
    let label = |axis: &str| point["labels"][axis].as_str().context("a point has no label");
    let (link, ending) = if is_reversed { (&point["reverse"], ", way back") } else { (point, "") };
    let figure = |name: &str| link[name].as_f64().with_context(|| format!("a point has no {name}"));
    let groups = list(&point["scenario"]["groups"]).iter().zip(list(&point["groups"]));
    let own = groups.filter(|(group, _)| group["is_reversed"] == is_reversed);
    Ok(Cell {
        scenario: format!("{}{ending}", label("scenario")?),
        queue: label("queue")?.to_owned(),
        harm: own.filter_map(|(_, figures)| figures["harm"].as_f64()).fold(0.0, f64::max),
        utilization: figure("utilization")?,
        delay_ms: figure("delay_mean_ms")?,
        has_warning: !list(&point["warnings"]).is_empty(),
    })
}

impl Evaluation {
    pub fn of(result: &Value) -> Result<Self> {
        let points = list(&result["points"]);
        let runs = points.iter().filter_map(|point| point["runs"].as_u64()).min().unwrap_or(0);
        ensure!(runs >= LEAST_RUNS, "the record needs {LEAST_RUNS} runs of each point");
        let mut cells = Vec::new();
        for point in points {
            cells.push(cell(point, false)?);
            if point["reverse"].is_object() {
                cells.push(cell(point, true)?);
            }
        }
        let text = |key: &str| String::deserialize(&result[key]).context(key.to_owned());
        let number = |key: &str| u32::deserialize(&result[key]).context(key.to_owned());
        Ok(Self {
            format: number("format")?,
            commit: text("commit")?,
            build: text("build")?,
            engine: text("engine")?,
            engine_version: text("engine_version")?,
            seed: number("seed")?,
            runs,
            cells,
        })
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::Evaluation;

    #[test]
    fn each_direction_has_its_own_worst_group() {
        let result = |runs: u64| {
            let groups = [false, false, true].map(|way| json!({ "is_reversed": way }));
            let point = json!({
                "labels": { "scenario": "mix", "queue": "fifo" }, "runs": runs, "warnings": ["idle"],
                "scenario": { "groups": groups },
                "groups": [{ "harm": 0.2 }, { "harm": null }, { "harm": 0.7 }],
                "utilization": 0.9, "delay_mean_ms": 5,
                "reverse": { "utilization": 0.1, "delay_mean_ms": 2 },
            });
            json!({
                "format": 1, "commit": "", "build": "", "engine": "", "engine_version": "",
                "seed": 1, "points": [point],
            })
        };
        let cells = Evaluation::of(&result(3)).unwrap().cells;
        let figures: Vec<_> =
            cells.iter().map(|one| (&*one.scenario, one.harm, one.utilization)).collect();
        assert_eq!(figures, [("mix", 0.2, 0.9), ("mix, way back", 0.7, 0.1)]);
        assert!(cells[0].has_warning && Evaluation::of(&result(1)).is_err());
    }
}
