//! Any text as the scenario of a stored result: what passes its check must be usable.

#![no_main]

use fairaqm_scenario::Scenario;
use fairaqm_scenario::data::Content;
use fairaqm_scenario::queues::Resolved;

/// The trace and the sizes that the seeds name.
const FILES: [&str; 2] = ["1\n3\n", "1000 0\n9000 1\n"];

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(mut scenario) = serde_json::from_str::<Scenario>(text) else { return };
    let files = FILES.map(|text| Content::new(text.to_owned()));
    let find = |sha256: &str| {
        Ok(files.iter().find(|file| file.sha256() == sha256).unwrap_or(&files[0]).clone())
    };
    if scenario.attach_files(find).and_then(|()| scenario.check_stored()).is_err() {
        return;
    }
    for (number, link) in scenario.links().enumerate() {
        assert!(link.spec.first_rate() > 0.0 && link.spec.peak_rate() > 0.0);
        Resolved::new(&scenario, number).effective();
    }
    Resolved::edge_meter(&scenario);
    for group in &scenario.groups {
        assert!(!scenario.path(group).is_empty() && scenario.core_rtt(group).is_finite());
        assert!(scenario.offered_rate(group).is_none_or(|rate| rate.is_finite() && rate >= 0.0));
    }
});
