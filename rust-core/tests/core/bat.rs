use fairaqm_core::Queue;

use crate::link::*;

/// Each interval may carry 5000 B. The queue has no excess as soon as it holds a packet.
const RAW: [(&str, &str); 5] = [
    ("rate_weight", "1"),
    ("excess_weight", "0.5"),
    ("low_level", "0"),
    ("high_level", "0"),
    ("decrease", "0.125"),
];

fn transmit_probability(queue: &mut Queue, now: u64) -> f64 {
    1.0 - queue.enqueue(now, &packet(1, 1)).unwrap().probability
}

#[test]
fn the_fine_loop_follows_equation_1() {
    let mut queue = queue("bat", &[&RAW[..], &[("increase", "0.01")]].concat());
    queue.enqueue(0, &packet(1, 4000)).unwrap();
    // B = 0 and O = 0.8: T = 1 - D O.
    assert_near(transmit_probability(&mut queue, 4 * MS), 0.9, 1e-9);
    while queue.dequeue(5 * MS).is_ok() {}
    // B = 1, and its average has gone from 1 over 0.5 to 0.75: T + C 0.75.
    assert_near(transmit_probability(&mut queue, 8 * MS), 0.9075, 1e-9);
}

#[test]
fn a_rule_gives_a_class_its_own_decrease() {
    let own = [("clcc", "false"), ("rules", "src=10.0.0.1 -> class=a decrease=0.5")];
    let mut queue = queue("bat", &[&RAW[..], &own].concat());
    queue.enqueue(0, &packet(1, 4000)).unwrap();
    assert_near(transmit_probability(&mut queue, 4 * MS), 0.6, 1e-9);
}

#[test]
fn the_coarse_loop_follows_equation_1() {
    let bounds = [("coarse_step", "0.25"), ("min_rate", "1Mbps"), ("max_rate", "5Mbps")];
    let mut queue = queue("bat", &[&RAW[..], &bounds].concat());
    queue.enqueue(0, &packet(1, 4000)).unwrap();
    assert_eq!(transmit_probability(&mut queue, 4 * MS), 0.75);
    assert_eq!(transmit_probability(&mut queue, 8 * MS), 1.0);
}

#[test]
fn rates_stay_between_their_bounds() {
    let rules = "src=10.0.0.0 -> class=a min_rate=6Mbps; src=10.0.0.1 -> class=b max_rate=1Mbps; src=10.0.0.2 -> class=c";
    let measured = throughputs(&mut queue("bat", &[("rules", rules)]), &users(&[10.0; 3]), 40);
    assert!(
        measured[0] > 5.9 && measured[1] < 1.1 && measured.iter().sum::<f64>() > 9.5,
        "{measured:?}"
    );
}

const ONE_RESPONSIVE: (&str, &str) = ("rules", "src=10.0.0.1 -> class=backs-off responsive=yes");

#[test]
fn clcc_steps_by_equation_6() {
    let mut queue = queue(
        "bat",
        &[ONE_RESPONSIVE, ("target_ratio", "0.5"), ("decrease", "0.01"), ("gain", "0.5")],
    );
    // The queue stays empty, so all is served: 6 Mb/s against 4.
    for nth in 0..1000 {
        for (user, bytes) in [(0, 750), (1, 500)] {
            queue.enqueue(nth * MS, &packet(user, bytes)).unwrap();
            queue.dequeue(nth * MS).unwrap();
        }
    }
    queue.enqueue(SECOND, &packet(0, 750)).unwrap();
    assert_near(queue.gauge(1).unwrap(), 1.5, 1e-9);
    // x = (0.5 - 1.5) / 0.5, and D (1 + β x).
    assert_near(queue.gauge(2).unwrap(), 0.02, 1e-6);
}

#[test]
fn clcc_reaches_its_target_and_the_open_loop_does_not() {
    let ratio = |clcc| {
        let mut queue = queue("bat", &[ONE_RESPONSIVE, ("target_ratio", "0.25"), ("clcc", clcc)]);
        let measured = throughputs(&mut queue, &users(&[10.0, 10.0]), 60);
        measured[0] / measured[1]
    };
    assert_near(ratio("on"), 0.25, 0.05);
    assert_near(ratio("off"), 1.0, 0.05);
}

#[test]
fn clcc_rests_while_a_class_offers_less_than_its_share() {
    let mut queue = queue("bat", &[ONE_RESPONSIVE, ("decrease", "0.01")]);
    throughputs(&mut queue, &users(&[3.0, 10.0]), 20);
    assert_eq!(queue.gauge(2), Some(0.01));
}
