//! The table of keys against the reader, the check of stored results, and the docs.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::{Kind, SCENARIO};
use crate::{Assignment, Document, Scenario};

const LINKS: [&str; 3] = [
    "rate = '1Mbps', buffer = '9kB', reverse.loss = 0.1",
    "steps = [{ rate = '1bps', for = '1us' }, { rate = '0bps', for = '1s' }], reverse = {}",
    "steps = [{ rate = '1Tbps', for = '0.1s' }, { rate = '1Tbps', for = '0.7s' }]",
];
const USERS: [&str; 7] = [
    "tcp = { transfer = '1kB', every = '1s', window = 9, initial_window = 2 }",
    "tcp = { transfer = '1kB', load = '1kbps' }",
    "tcp = { on = '1s', off = '1s', pareto = 2, rate = '1kbps' }",
    "tcp.http = '1s', rtt = '1s', stop = '8s', access.rate = '1Mbps'",
    "tcp.telnet = '1s', direction = 'reverse'",
    "udp = { rate = '1kbps', on = '1s', off = '1s', pareto = 2 }",
    "udp = { rate = '1Tbps', flows = 9 }",
];

fn samples() -> impl Iterator<Item = Document> {
    LINKS.into_iter().flat_map(|link| {
        USERS.map(|users| {
            let text = format!(
                "duration = '9s'\nbottleneck = {{ delay = '1ms', {link} }}\nusers = {{ {users} }}"
            );
            Document::parse(text.as_bytes(), "sample").unwrap()
        })
    })
}

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap().join(path)
}

fn all_keys(table: Kind, prefix: &str) -> Vec<(String, Kind)> {
    let keys = table.keys().map(|key| (format!("{prefix}{}", key.name), key.kind));
    keys.flat_map(|key| [all_keys(key.1, &format!("{}.", key.0)), vec![key]].concat()).collect()
}

#[test]
fn the_docs_name_every_key() {
    let read = |page| std::fs::read_to_string(in_repository(page)).unwrap();
    let docs = ["docs/scenarios.md", "docs/data-files.md"].map(read).concat();
    let code = docs.split('`').skip(1).step_by(2);
    let words = Vec::from_iter(code.flat_map(|code| code.split([' ', '.', '[', ']'])));
    let mut keys = Vec::from_iter(all_keys(SCENARIO, "").into_iter().map(|key| key.0));
    keys.retain(|path| !words.contains(&path.rsplit('.').next().unwrap()));
    assert!(keys.is_empty(), "{keys:?}");
}

#[test]
fn the_repositorys_scenarios_pass_as_stored() {
    let mut paths =
        ["examples", "validation/papers", "command/evaluation"].map(in_repository).to_vec();
    while let Some(path) = paths.pop() {
        paths.extend(path.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path()));
        if path.extension().is_some_and(|ending| ending == "toml") {
            let points = Document::load(&path).unwrap().points().unwrap();
            points.iter().for_each(|point| point.scenario.check_stored().unwrap());
        }
    }
}

#[test]
fn scenarios_at_the_ends_of_the_ranges_pass_as_stored() {
    let mut ends = Vec::new();
    for (path, kind) in all_keys(SCENARIO, "") {
        let Kind::Quantity(unit, min, max) = kind else { continue };
        ends.extend([min, max].map(|end| format!("{path}={}", unit.format(end))));
    }
    let (mut seed, mut valid) = (1_usize, 0);
    for mut document in samples() {
        for _ in 0..200 {
            seed = seed * 75 % 65_537;
            let mut changed = document.clone();
            let end = Assignment::parse(&ends[seed % ends.len()]).unwrap();
            if let Ok(points) = changed.assign(&end).and_then(|()| changed.points()) {
                points[0].scenario.check_stored().unwrap();
                (document, valid) = (changed, valid + 1);
            }
        }
    }
    assert!(valid > 1000, "{valid}");
}

/// A wrong path in `stored` would leave a number unchecked.
#[test]
fn each_number_of_a_stored_scenario_is_checked() {
    for document in samples() {
        let stored = json!(document.points().unwrap()[0].scenario);
        let mut pointers = vec![String::new()];
        while let Some(at) = pointers.pop() {
            let mut damaged = stored.clone();
            match damaged.pointer_mut(&at).unwrap() {
                Value::Object(map) => pointers.extend(map.keys().map(|key| format!("{at}/{key}"))),
                Value::Array(list) => pointers.extend((0..list.len()).map(|n| format!("{at}/{n}"))),
                number @ Value::Number(_) => {
                    *number = if number.is_f64() { json!(-1) } else { json!(u32::MAX) };
                    let scenario: Scenario = serde_json::from_value(damaged).unwrap();
                    assert!(scenario.check_stored().is_err(), "{at}");
                }
                _ => {}
            }
        }
    }
}
