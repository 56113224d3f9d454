//! `tuning = auto`. Its results under TCP are tested in a simulator, by `tests/test_tuning.py`.

use fairaqm_core::params::Kind;
use fairaqm_core::{Action, registry};

use crate::link::*;

#[test]
fn what_the_user_sets_wins_even_at_its_default() {
    for scheme in TUNABLE {
        let fast = [AUTO, ("link_rate", "1Gbps"), ("ecn", "on")];
        let (tuned, paper) =
            (sized_queue(scheme, &fast, 2000), sized_queue(scheme, &fast[1..], 2000));
        let params = registry::find(scheme).unwrap().params().filter(|p| p.name != "tuning");
        let differing: Vec<_> =
            params.filter(|param| tuned.value(param.name) != paper.value(param.name)).collect();
        assert!(differing.len() >= 2, "{scheme}");
        for param in differing {
            let text = paper.value_text(param.name).unwrap();
            let mut queue =
                sized_queue(scheme, &[&fast[..], &[(param.name, &text)]].concat(), 2000);
            assert_eq!(queue.value(param.name), paper.value(param.name), "{}", param.name);
            queue.reconfigure(0, &config(scheme, &fast)).unwrap();
            assert_eq!(queue.value(param.name), tuned.value(param.name), "{}", param.name);
        }
    }
}

#[test]
fn the_span_is_the_buffer_within_its_bounds() {
    let cases = [
        ("120Mbps", 1000, "220.0:0 340.0:0.01 480.0:0.8 1000.0:1"),
        // 250 ms of a long buffer, but 50 packets at the least.
        ("12Mbps", 10_000, "55.0:0 85.0:0.01 120.0:0.8 250.0:1"),
        ("120kbps", 10_000, "11.0:0 17.0:0.01 24.0:0.8 50.0:1"),
        // A short one stretches to 60 ms, but by 1.6 at the most.
        ("120Mbps", 500, "132.0:0 204.0:0.01 288.0:0.8 500.0:1"),
        ("120Mbps", 100, "35.2:0 54.4:0.01 76.8:0.8 100.0:1"),
    ];
    for (rate, packets, profile) in cases {
        let queue = sized_queue("abc", &[AUTO, ("link_rate", rate)], packets);
        assert_eq!(queue.value_text("profile").unwrap(), profile);
    }
}

#[test]
fn a_tuned_value_makes_way_for_one_that_is_set() {
    let cases = [
        ("cpq", "min_threshold", "400", "max_threshold", 800.0),
        ("cpq", "max_threshold", "10", "min_threshold", 5.0),
        ("fsreqm", "min_queue", "400", "max_queue", 800.0),
        ("faba", "lambda2", "0.3", "lambda1", 0.75),
        ("bat", "low_level", "0.3", "high_level", 0.9),
    ];
    for (scheme, name, value, other, expected) in cases {
        let queue = sized_queue(scheme, &[AUTO, (name, value)], 1000);
        assert_near(number(&queue, other), expected, 1e-9);
    }
}

#[test]
fn tuned_values_are_allowed_ones_on_any_link() {
    for scheme in TUNABLE {
        for rate in ["1bps", "10Mbps", "1000Tbps"] {
            for packets in [1, 100, 900_000] {
                let queue = sized_queue(scheme, &[AUTO, ("link_rate", rate)], packets);
                for param in registry::find(scheme).unwrap().params() {
                    if let Kind::Quantity { unit, min, max } = param.kind {
                        unit.check(number(&queue, param.name), min, max).expect(param.name);
                    }
                }
            }
        }
    }
}

#[test]
fn tuned_schemes_protect_a_light_user_from_an_unresponsive_one() {
    for scheme in ["abc", "faba", "sfed", "cpq", "fsreqm"] {
        for packets in [30, 5000] {
            let mut queue = sized_queue(scheme, &[AUTO], packets);
            let measured = throughputs(&mut queue, &users(&[20.0, 3.0]), 20);
            assert_near(measured[1], 3.0, 0.05);
            assert_near(measured[0] + measured[1], 10.0, 0.01);
        }
    }
}

#[test]
fn tuned_fsreqm_lets_a_last_flow_have_the_link_at_once() {
    let mut queue = queue("fsreqm", &[AUTO]);
    throughputs(&mut queue, &users(&[2.0; 20]), 5);
    assert!(queue.gauge(0).unwrap() < 20.0);
    for _ in 0..1000 {
        while queue.dequeue(5 * SECOND).is_ok() {}
        assert_eq!(queue.enqueue(5 * SECOND, &packet(0, 1500)).unwrap().action, Action::Accept);
    }
}
