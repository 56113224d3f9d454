//! What a queue learns of its traffic: sizes, weights, and who does not heed marks.

use fairaqm_core::{Action, Queue};

use crate::link::*;

fn overload(queue: &mut Queue, bytes: u32) -> Vec<f64> {
    throughputs(queue, &[(packet(0, bytes), 12.0), (packet(1, bytes), 3.0)], 20)
}

#[test]
fn auto_learns_the_size_unless_it_is_set() {
    for scheme in TUNABLE {
        for bytes in [200, 9000] {
            let mut queue = in_bytes(scheme, &[AUTO, ("classify", "source")], 50 * bytes);
            let size = format!("{bytes}B");
            let told = in_bytes(scheme, &[AUTO, ("mean_packet_size", &size)], 50 * bytes);
            assert_near(overload(&mut queue, bytes)[1], 3.0, 0.1);
            assert_near(queue.target_packets(), told.target_packets(), 1e-6);
            assert_eq!(queue.advice(), [""; 0], "{scheme}");
        }
    }
    let mut queue = queue("abc", &[AUTO, ("mean_packet_size", "1500B")]);
    overload(&mut queue, 200);
    assert_eq!(number(&queue, "mean_packet_size"), 1500.0);
}

#[test]
fn the_size_follows_a_change_after_many_handshakes() {
    let mut queue = in_bytes("cpq", &[AUTO], 500_000);
    for bytes in [[60; 2000], [9000; 2000]].concat() {
        queue.enqueue(0, &packet(0, bytes)).unwrap();
        while queue.dequeue(0).is_ok() {}
    }
    assert_near(number(&queue, "mean_packet_size"), 9000.0, 0.12);
}

#[test]
fn paper_warns_of_the_size_just_where_it_moves_the_aim() {
    let warns = |mut queue: Queue| {
        overload(&mut queue, 300);
        assert_eq!(number(&queue, "mean_packet_size"), 1500.0);
        queue.advice().iter().any(|advice| advice.ends_with("`mean_packet_size` = 300B"))
    };
    for scheme in ["faba", "cpq", "fsreqm", "classic-red"] {
        assert!(warns(in_bytes(scheme, &[], 30_000)) && !warns(queue(scheme, &[])), "{scheme}");
    }
    assert!(warns(queue("bat", &[])) && !warns(in_bytes("bat", &[], 30_000)));
    assert!(!warns(in_bytes("abc", &[], 30_000)));
}

#[test]
fn only_the_ratios_of_weights_count() {
    for scheme in TUNABLE {
        let shares = |[low, high]: [f64; 2]| {
            let rules = format!("src=10.0.0.0 -> weight={low}; src=10.0.0.1 -> weight={high}");
            let mut queue = queue(scheme, &[AUTO, ("classify", "source"), ("rules", &rules)]);
            throughputs(&mut queue, &users(&[9.0, 9.0]), 20)
        };
        let plain = shares([1.0, 3.0]);
        assert!(plain[1] > 2.0 * plain[0], "{scheme} {plain:?}");
        for scale in [0.01, 100.0] {
            assert_near(shares([scale, 3.0 * scale])[0], plain[0], 0.03);
        }
    }
}

#[test]
fn fsreqm_ignores_weights_under_paper_and_says_so() {
    let mut weighted = queue("fsreqm", &[("rules", "src=10.0.0.0 -> weight=3")]);
    assert_eq!(overload(&mut weighted, 1500), overload(&mut queue("fsreqm", &[]), 1500));
    assert!(weighted.advice()[0].contains("no use for `weight`"));
}

#[test]
fn auto_shares_bytes_between_packets_of_unlike_size() {
    for scheme in ["faba", "fsreqm"] {
        let sources = [(packet(0, 500), 9.0), (packet(1, 1500), 9.0)];
        let measured = throughputs(&mut queue(scheme, &[AUTO]), &sources, 20);
        assert!(measured[1] < 1.6 * measured[0], "{scheme} {measured:?}");
    }
}

#[test]
fn a_user_who_ignores_marks_gets_drops() {
    for scheme in TUNABLE {
        let light = |limit: &[(&str, &str)]| {
            let settings = [&[AUTO, ("classify", "source"), ("ecn", "on")], limit].concat();
            let sources = [(capable(0, 1500), 20.0), (capable(1, 1500), 3.0)];
            throughputs(&mut queue(scheme, &settings), &sources, 20)[1]
        };
        assert_near(light(&[]), 3.0, 0.1);
        assert!(light(&[("max_marked", "1")]) < 2.0, "{scheme}");
    }
}

#[test]
fn drops_begin_after_three_seconds_and_end_after_three_calm_ones() {
    let mut queue = queue("abc", &[AUTO, ("ecn", "on")]);
    let mut action_at = |tenth: u64, is_congested: bool| {
        let now = tenth * SECOND / 10;
        queue.set(now, "profile", if is_congested { "0:1" } else { "0:0" }).unwrap();
        let action = queue.enqueue(now, &capable(0, 1500)).unwrap().action;
        while queue.dequeue(now).is_ok() {}
        action
    };
    assert!((0..30).all(|tenth| action_at(tenth, true) == Action::Mark));
    assert!((30..40).all(|tenth| action_at(tenth, true) == Action::Drop));
    assert!((40..70).all(|tenth| action_at(tenth, false) == Action::Accept));
    assert_eq!(action_at(70, true), Action::Mark);
}
