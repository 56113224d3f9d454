//! Any bytes as a scenario file, whose first line doubles as a `--set`.

#![no_main]

use std::cell::Cell;

use fairaqm_scenario::{Assignment, Document};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut document) = Document::parse(bytes, "fuzz.toml") else { return };
    let text = String::from_utf8_lossy(bytes);
    if let Ok(assignment) = Assignment::parse(text.lines().next().unwrap_or_default()) {
        document.assign(&assignment).ok();
    }
    let seen = Cell::new(0);
    let is_early = |_: &_| seen.replace(seen.get() + 1) < 3;
    for point in document.points_where(is_early).unwrap_or_default() {
        assert!(point.scenario.warmup < point.scenario.duration);
    }
});
