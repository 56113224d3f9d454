use fairaqm_core::{Action, Queue, Reason, Verdict};

use crate::link::*;

/// A queue whose RED sees 20 packets, and so has a probability of 0.1 (20 - 5) / (30 - 5).
fn congested(policer: &str, settings: &[(&str, &str)]) -> Queue {
    let red = [
        ("min_threshold", "5"),
        ("max_threshold", "30"),
        ("max_probability", "0.1"),
        ("queue_weight", "1"),
    ];
    let own = [("policer", policer), ("bucket_size", "10kB"), ("gentle", "off")];
    let mut queue = sized_queue("cpq", &[&red[..], &own, settings].concat(), 21);
    let mut not_ip = fairaqm_core::Packet::default();
    not_ip.bytes = 100;
    (0..20).for_each(|_| _ = queue.enqueue(0, &not_ip).unwrap());
    queue
}
const RED: f64 = 0.06;

/// Offers 1000 B and keeps the queue at 20. Also returns the bucket's bytes before the packet.
fn offer(queue: &mut Queue, now: u64) -> (Verdict, f64) {
    let verdict = queue.enqueue(now, &capable(1, 1000)).unwrap();
    if verdict.action != Action::Drop {
        queue.remove(now, 20).unwrap();
    }
    (verdict, 1e4 * queue.gauge(2).unwrap())
}

/// Checks what each of 100 packets takes from the bucket, given its verdict.
fn assert_drain(policer: &str, settings: &[(&str, &str)], expected: impl Fn(Verdict) -> f64) {
    let mut queue = congested(policer, settings);
    let offers: Vec<_> = (0..100).map(|_| offer(&mut queue, 0)).collect();
    assert!(
        offers.iter().any(|(verdict, _)| verdict.reason == Some(Reason::Early))
            || policer.starts_with("aicp")
    );
    for pair in offers.windows(2) {
        let drained = pair[0].1 - pair[1].1;
        assert!((drained - expected(pair[0].0).min(pair[0].1)).abs() < 1e-6, "{policer}: {pair:?}");
    }
}

#[test]
fn each_policer_drains_as_section_iv_says() {
    let if_signalled =
        |verdict: Verdict| if verdict.reason == Some(Reason::Early) { 1000.0 } else { 0.0 };
    assert_drain("icp-step", &[], if_signalled);
    assert_drain("icp-step", &[("ecn", "on")], if_signalled);
    let if_queued = |bytes| move |v: Verdict| if v.action == Action::Drop { 0.0 } else { bytes };
    assert_drain("afcp-a", &[], |_| 1000.0 * RED);
    assert_drain("afcp-b", &[], if_queued(1000.0 * RED));
    assert_drain("aicp-a", &[], |_| 1000.0 * RED);
    assert_drain("aicp-b", &[], if_queued(1000.0 * RED * RED));
    assert_drain("aicp-b", &[("max_threshold", "10")], |_| 0.0);
}

#[test]
fn a_mark_costs_an_aicp_b_customer_no_more_than_a_drop() {
    let marks = [("ecn", "on"), ("mark_forced", "on"), ("max_threshold", "10")];
    assert_drain("aicp-b", &marks, |_| 0.0);
}

#[test]
fn past_the_thresholds_every_policer_drops_unless_told_to_mark() {
    for policer in ["icp-step", "afcp-a", "afcp-b", "aicp-a", "aicp-b", "none"] {
        for (mark_forced, action) in [("off", Action::Drop), ("on", Action::Mark)] {
            let settings = [("ecn", "on"), ("mark_forced", mark_forced), ("max_threshold", "9")];
            let verdict = offer(&mut congested(policer, &settings), 0).0;
            assert_eq!(
                (verdict.action, verdict.reason),
                (action, Some(Reason::Forced)),
                "{policer}"
            );
        }
    }
}

#[test]
fn the_census_counts_the_customers_of_the_last_second() {
    let rules = "src=10.0.0.1 -> initial_fill=0; src=10.0.0.2 -> initial_fill=0.5";
    let mut queue = queue("cpq", &[("rules", rules), ("fill_rate", "1bps")]);
    let mut census = |from: u64, users: &[u32]| {
        for (nth, user) in (0..50).zip(users.iter().cycle()) {
            queue.enqueue(from + nth * 10 * MS, &packet(*user, 1500)).unwrap();
            queue.dequeue(from + nth * 10 * MS).unwrap();
        }
        gauges(&queue)[3..].iter().map(|value| (value * 1e3).round() / 1e3).collect::<Vec<_>>()
    };
    assert_eq!(census(0, &[1, 2, 3, 4]), [0.25, 0.625, 0.0]);
    assert_eq!(census(2 * SECOND, &[2, 3]), [0.0, 0.75, 0.5]);
}

#[test]
fn aicp_a_stretches_the_thresholds_by_the_fill() {
    for (fill, expected) in [("0", RED), ("0.5", 0.1 * 12.5 / 37.5), ("1", 0.1 * 10.0 / 50.0)] {
        let settings = [("initial_fill", fill), ("police_empty_bucket", "off")];
        let verdict = offer(&mut congested("aicp-a", &settings), 0).0;
        assert_near(verdict.probability, expected, 1e-9);
    }
}

#[test]
fn aicp_b_adds_a_penalty_below_a_quarter() {
    for (fill, penalty) in [("1", 0.0), ("0.25", 0.0), ("0.1", 0.3), ("0", 0.5)] {
        let verdict = offer(&mut congested("aicp-b", &[("initial_fill", fill)]), 0).0;
        assert_near(verdict.probability, RED * RED + penalty, 1e-9);
    }
}

#[test]
fn the_icp_curves_police_by_the_fill() {
    let policed = |policer, fill| {
        let settings = [("initial_fill", fill), ("icp_threshold", "0.5"), ("max_probability", "0")];
        let mut queue = congested(policer, &settings);
        (0..10_000).filter(|_| offer(&mut queue, 0).0.reason == Some(Reason::Policed)).count()
            as f64
            / 1e4
    };
    assert_eq!([policed("icp-step", "0.09"), policed("icp-step", "0.1")], [1.0, 0.0]);
    assert_eq!([policed("icp-slope", "0.09"), policed("icp-square", "0.09")], [1.0, 1.0]);
    assert_near(policed("icp-slope", "0.25"), 0.5, 0.05);
    assert_near(policed("icp-square", "0.25"), 0.25, 0.05);
}

#[test]
fn afcp_polices_until_table_one_has_refilled_the_bucket() {
    let mut queue = congested("afcp-a", &[("initial_fill", "0")]);
    assert_eq!(offer(&mut queue, 0).0.reason, Some(Reason::Policed));
    // The packet needs 60 B, which 300 B/s bring in 0.2 s.
    assert_eq!(offer(&mut queue, 199 * MS).0.reason, Some(Reason::Policed));
    assert_ne!(offer(&mut queue, 201 * MS).0.reason, Some(Reason::Policed));
}

#[test]
fn the_policer_can_mark() {
    let settings = [("initial_fill", "0"), ("ecn", "on"), ("policer_action", "mark")];
    let verdict = offer(&mut congested("afcp-a", &settings), 0).0;
    assert_eq!((verdict.action, verdict.reason), (Action::Mark, Some(Reason::Policed)));
}

#[test]
fn rules_give_a_customer_its_own_allowance() {
    let mut queue =
        congested("afcp-a", &[("initial_fill", "0"), ("rules", "src=10.0.0.1 -> fill_rate=5kB/s")]);
    offer(&mut queue, 0);
    assert_near(offer(&mut queue, SECOND).1, 5000.0, 1e-9);
}

#[test]
fn aicp_a_polices_an_empty_bucket_by_default() {
    let verdict = offer(&mut congested("aicp-a", &[("initial_fill", "0")]), 0).0;
    assert_eq!(verdict.reason, Some(Reason::Policed));
}
