//! Any text as a queue's name on the command line.

#![no_main]

use fairaqm_scenario::queues::Resolved;
use fairaqm_scenario::{Contender, Document, Entrance, Scenario};

const SCENARIO: &str = "
    duration = '1s'
    bottleneck = { rate = '1Mbps', delay = '1ms', scheme = 'abc' }
    users = [{ tcp = {}, weight = 2 }, { udp.rate = '1Mbps' }]";

thread_local! {
    static BASE: Scenario =
        Document::parse(SCENARIO.as_bytes(), "base").unwrap().points().unwrap().remove(0).scenario;
}

libfuzzer_sys::fuzz_target!(|label: &str| {
    let Ok(queue) = Contender::parse(label) else { return };
    if let Ok(scenario) = BASE
        .with(|base| queue.enter(base, Entrance { both_ways: true, follows_ecn: true, at: None }))
    {
        Resolved::new(&scenario, 0).effective();
        scenario.check_stored().expect("what runs can be run again");
    }
});
