//! Any text as the scenario of a stored result: what passes its check must be usable.

#![no_main]

use fairaqm_scenario::Scenario;
use fairaqm_scenario::queues::Resolved;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(scenario) = serde_json::from_str::<Scenario>(text) else { return };
    if scenario.check_stored().is_err() {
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
