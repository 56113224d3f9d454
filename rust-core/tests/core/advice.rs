//! What a queue says of a set-up in which it cannot do its job.

use fairaqm_core::{Capacity, registry};

use crate::link::*;

#[test]
fn sound_set_ups_get_none() {
    for entry in registry::queues() {
        assert_eq!(queue(entry.name, &[]).advice(), [""; 0], "{}", entry.name);
    }
    for scheme in TUNABLE {
        for rate in ["64kbps", "10Mbps", "100Gbps"] {
            for packets in [5, 100, 100_000] {
                let queue =
                    sized_queue(scheme, &[("tuning", "auto"), ("link_rate", rate)], packets);
                assert_eq!(queue.advice(), [""; 0], "{scheme} {rate} {packets}");
            }
        }
    }
}

#[test]
fn each_fault_gets_its_cause_and_its_key() {
    let cases: [(_, &[_], _, _, _); 14] = [
        ("abc", &[], 10, "drop-tail", "`profile`"),
        ("abc", &[], 20, "too small for the 24", "`capacity`"),
        ("abc", &[], 700, "cannot use the buffer of 700", "`tuning`"),
        (
            "abc",
            &[("base", "pie"), ("link_rate", "100Mbps")],
            50,
            "too small for the 125",
            "`target_delay`",
        ),
        ("faba", &[("alpha", "2")], 100, "drop-tail", "`alpha`"),
        ("faba", &[("alpha", "0.1")], 100, "cannot use", "`alpha`"),
        ("bat", &[("low_level", "1"), ("high_level", "1")], 100, "drop-tail", "`low_level`"),
        ("fsreqm", &[("max_queue", "100")], 100, "drop-tail", "`max_queue`"),
        (
            "choke",
            &[("min_threshold", "100"), ("max_threshold", "200")],
            100,
            "drop-tail",
            "`min_threshold`",
        ),
        ("cpq", &[("max_threshold", "150")], 100, "too small for the 150", "`max_threshold`"),
        (
            "cpq",
            &[("policer", "aicp-b"), ("initial_fill", "0.1")],
            100,
            "idle link",
            "`initial_fill`",
        ),
        ("cpq", &[("policer", "icp-step"), ("tuning", "auto")], 100, "no rule", "`fill_rate`"),
        ("fred", &[("ecn", "on"), ("queue_weight", "1")], 100, "DCTCP", "`mark_forced`"),
        (
            "fred",
            &[("min_threshold", "0"), ("max_threshold", "60")],
            100,
            "stands for 25",
            "`min_threshold`",
        ),
    ];
    for (scheme, settings, packets, cause, key) in cases {
        let advice = sized_queue(scheme, settings, packets).advice();
        assert!(
            matches!(&advice[..], [text] if text.contains(cause) && text.contains(key)),
            "{scheme} {settings:?}: {advice:?}"
        );
    }
}

#[test]
fn following_the_advice_ends_it() {
    let mut queue = sized_queue("abc", &[], 700);
    queue.set(0, "tuning", "auto").unwrap();
    assert_eq!(queue.advice(), [""; 0]);
    let mut queue = sized_queue("abc", &[], 20);
    queue.set_capacity(0, Capacity::packets(24)).unwrap();
    assert_eq!(queue.advice(), [""; 0]);
}
