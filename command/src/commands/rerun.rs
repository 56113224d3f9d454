//! `fairaqm run RESULT.json`: simulates a stored result again, and says where the numbers differ.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use fairaqm_engines::{Engine, Library};
use fairaqm_report::{FORMAT, Table};
use fairaqm_scenario::data::Content;
use fairaqm_scenario::{Point, Scenario, Traffic, decode, limits};
use maud::html;
use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::cli::{Options, ScenarioArguments};
use crate::jobs::{self, Request};

/// The terminal shows so many; the JSON has all.
const MAX_SHOWN: usize = 40;

struct Stored {
    document: Value,
    /// By the digests that the document gives them.
    files: HashMap<String, Content>,
}

#[derive(Deserialize)]
struct Head {
    format: u32,
    engine: Engine,
    engine_version: String,
    build: String,
    seed: u32,
    #[serde(default)]
    libraries: Vec<Library>,
}

#[derive(Deserialize)]
struct StoredPoint {
    labels: Map<String, Value>,
    runs: u32,
    seed: Option<u32>,
    scenario: Value,
}

pub fn is_result(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("json"))
}

pub fn run(arguments: &ScenarioArguments) -> Result<()> {
    Stored::read(&arguments.file)?.run(arguments)
}

/// The path of a value that reading has passed over. A zero may be left out in writing.
fn lost_key(written: &Value, read: &Value) -> Option<String> {
    let below = |key: String, written, read| Some(format!(".{key}{}", lost_key(written, read)?));
    match written {
        Value::Object(keys) => {
            keys.iter().find_map(|(key, own)| below(key.clone(), own, &read[key]))
        }
        Value::Array(items) => items
            .iter()
            .enumerate()
            .find_map(|(at, own)| below((at + 1).to_string(), own, &read[at])),
        _ => (read.is_null() && !written.is_null() && *written != 0.0).then(String::new),
    }
}

/// Each with its arguments, quoted so that no control character can hide one.
fn programs(requests: &[Request]) -> BTreeSet<String> {
    let groups = requests.iter().flat_map(|request| &request.point.scenario.groups);
    let commands = groups.filter_map(|group| match &group.traffic {
        Traffic::Program(program) => Some([&program.client, &program.server]),
        _ => None,
    });
    commands.flatten().filter(|words| !words.is_empty()).map(|words| format!("{words:?}")).collect()
}

/// A new folder for the runs, as those that are kept from before would only agree with themselves.
fn empty_store(out: &Path) -> Result<PathBuf> {
    let reruns = out.join("reruns");
    let make = || {
        std::fs::create_dir_all(&reruns)?;
        let permissions = std::os::unix::fs::PermissionsExt::from_mode(0o777);
        tempfile::Builder::new().prefix("").permissions(permissions).tempdir_in(&reruns)
    };
    Ok(make().with_context(|| format!("cannot make a folder in {}", reruns.display()))?.keep())
}

impl Stored {
    fn read(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let bytes = std::fs::read(path).with_context(|| format!("cannot read {name}"))?;
        let document: Value =
            serde_json::from_str(&decode(&bytes, &name)?).context(name.clone())?;
        ensure!(
            document["points"].as_array().is_some_and(|points| !points.is_empty()),
            "{name} has no `points`. The JSON of run, compare and evaluate can be run again"
        );
        let content = |(sha256, text): (&String, &Value)| {
            Some((sha256.clone(), Content::new(text.as_str()?.to_owned())))
        };
        let files =
            document["files"].as_object().into_iter().flatten().filter_map(content).collect();
        Ok(Self { files, document })
    }

    fn request(&self, stored: &Value, head: &Head, options: &Options) -> Result<Request> {
        let StoredPoint { labels, runs, seed, scenario: written } =
            StoredPoint::deserialize(stored)?;
        let mut scenario = Scenario::deserialize(&written).context("scenario")?;
        if let Some(key) = lost_key(&written, &serde_json::to_value(&scenario)?) {
            bail!("scenario{key} is unknown. It may be misspelt, or of a later release");
        }
        scenario
            .attach_files(|sha256| self.files.get(sha256).cloned().context("`files` lacks it"))?;
        scenario.keep_stored_meaning(head.engine != Engine::Inet);
        scenario.check_stored().context("scenario")?;
        let (runs, seed) =
            (options.runs.unwrap_or(runs), options.seed.or(seed).unwrap_or(head.seed));
        ensure!(
            (1..=limits::RUNS).contains(&runs),
            "runs: {runs} is not between 1 and {}",
            limits::RUNS
        );
        ensure!(
            (1..=limits::SEED).contains(&seed),
            "seed: {seed} is not between 1 and {}",
            limits::SEED
        );
        let labels = labels
            .into_iter()
            .map(|(axis, case)| (axis, case.as_str().unwrap_or_default().to_owned()));
        Ok(Request { point: Point { labels: labels.collect(), scenario }, runs, seed })
    }

    fn chosen_points(&self, only: &[String]) -> Result<Vec<&Value>> {
        let mut points: Vec<_> = self.document["points"].as_array().into_iter().flatten().collect();
        for choice in only {
            let (axis, cases) = choice
                .split_once('=')
                .with_context(|| format!("--only {choice}: expected AXIS=CASE,CASE"))?;
            let has = |point: &Value, case: &str| point["labels"][axis] == case;
            for case in cases.split(',') {
                ensure!(
                    points.iter().any(|point| has(point, case)),
                    "--only {choice}: no point has {axis}={case}"
                );
            }
            points.retain(|point| cases.split(',').any(|case| has(point, case)));
        }
        Ok(points)
    }

    fn run(&self, arguments: &ScenarioArguments) -> Result<()> {
        let (file, given) = (arguments.file.display(), &arguments.options);
        ensure!(
            given.set.is_empty() && given.stack.is_none(),
            "--set and --stack change a scenario file, not a result"
        );
        ensure!(
            arguments.precision.is_none(),
            "--precision is for a scenario file; a result takes --runs"
        );
        let head = Head::deserialize(&self.document).with_context(|| file.to_string())?;
        ensure!(
            head.format <= FORMAT,
            "{file} has format {}, which needs a later fairaqm",
            head.format
        );
        // A result may come from anyone, so the code that it names is never loaded unasked.
        if let Some(library) = head.libraries.first().filter(|_| given.load.is_empty()) {
            anyhow::bail!(
                "{file} was made with the library {}; name it with --load",
                library.path.display()
            );
        }
        let options = Options { engine: given.engine.or(Some(head.engine)), ..given.clone() };
        let points = self.chosen_points(&options.only)?;
        let request = |(at, point): (usize, &&Value)| {
            self.request(point, &head, &options)
                .with_context(|| format!("{file}: point {}", at + 1))
        };
        let requests: Vec<_> = points.iter().enumerate().map(request).collect::<Result<_>>()?;
        let programs = programs(&requests);
        ensure!(
            programs.is_empty() || given.engine == Some(Engine::Linux),
            "{file} would run these programs with your rights. If you trust them, add --engine linux\n  {}",
            Vec::from_iter(programs).join("\n  ")
        );
        let store = empty_store(&options.out)?;
        let outcome = jobs::execute(requests, &Options { out: store, ..options.clone() })?;
        let mut report = super::output::of_points(
            format!("rerun-{}", arguments.scenario_name()),
            None,
            &outcome,
            &options,
        )?;

        let mut comparison = Comparison::default();
        for (at, (stored, summary)) in
            points.iter().zip(outcome.summaries.iter().flatten()).enumerate()
        {
            comparison.add(&summary.point.title(), "", stored, &report.json["points"][at]);
        }
        let verdict = format!(
            "{} of {} figures differ from those of {file}, which build {} made on {}.",
            comparison.differences.len(),
            comparison.figures,
            head.build,
            head.engine_version
        );
        let mut table = Table::new(["point", "figure", "stored", "now"]);
        for difference in comparison.differences.iter().take(MAX_SHOWN) {
            let text = |key: &str| match &difference[key] {
                Value::String(text) => text.clone(),
                number => number.as_f64().map_or("-".to_owned(), |number| format!("{number:.6}")),
            };
            table.push(["point", "figure", "stored", "now"].map(text));
        }
        let table = table.without_empty_columns();
        let rest =
            if comparison.differences.len() > MAX_SHOWN { "The JSON lists them all." } else { "" };
        report.text =
            format!("{}\n\n{verdict} {rest}\n{}", report.text, table.text()).trim().to_owned();
        report.html = html! { p { (verdict) " " (rest) } (table) (report.html) };
        report.json["differences"] = comparison.differences.into();
        report.publish(&options.destination())
    }
}

#[derive(Default)]
struct Comparison {
    figures: usize,
    differences: Vec<Value>,
}

impl Comparison {
    /// Goes by the stored keys, as a later release adds others.
    fn add(&mut self, point: &str, path: &str, stored: &Value, now: &Value) {
        let below =
            |key: &str| if path.is_empty() { key.to_owned() } else { format!("{path}.{key}") };
        match stored {
            Value::Object(entries) => {
                for (key, value) in
                    entries.iter().filter(|(key, _)| !["scenario", "rank"].contains(&key.as_str()))
                {
                    self.add(point, &below(key), value, &now[key]);
                }
            }
            Value::Array(items) => {
                for (at, item) in items.iter().enumerate() {
                    let name = item["name"].as_str().map_or((at + 1).to_string(), str::to_owned);
                    self.add(point, &below(&name), item, &now[at]);
                }
            }
            Value::Number(_) | Value::Null => {
                self.figures += 1;
                let is_same = match stored.as_f64().zip(now.as_f64()) {
                    Some((a, b)) => (a - b).abs() <= 1e-9 * a.abs().max(b.abs()).max(1e-3),
                    None => stored == now,
                };
                if !is_same {
                    self.differences.push(
                        json!({"point": point, "figure": path, "stored": stored, "now": now}),
                    );
                }
            }
            _ => {}
        }
    }
}
