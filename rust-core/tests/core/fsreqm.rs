use fairaqm_core::{Action, Meter};

use crate::link::*;

#[test]
fn the_estimator_follows_equation_10() {
    let mut meter = Meter::new(&config("rate-share", &[("history", "4")])).unwrap();
    let readings = [1, 1, 2, 1].map(|user| meter.measure(0, &packet(user, 1500)).unwrap());
    assert_eq!(readings, [0.25, 0.4375, 0.25, 0.4375 * 0.75 * 0.75 + 0.25]);
}

#[test]
fn the_estimator_follows_equation_13() {
    let mut meter =
        Meter::new(&config("rate-share", &[("history", "10"), ("slot_size", "500B")])).unwrap();
    // 1250 B round up to three slots, and 1249 B down to two.
    assert_near(meter.measure(0, &packet(1, 1250)).unwrap(), 0.3, 1e-12);
    assert_near(meter.measure(0, &packet(1, 1249)).unwrap(), 0.3 * 0.81 + 0.2, 1e-12);
}

#[test]
fn k_moves_by_one_every_f_packets() {
    let settings = [
        ("expected_flows", "4"),
        ("update_packets", "9"),
        ("min_queue", "15"),
        ("max_queue", "25"),
    ];
    let mut queue = queue("fsreqm", &settings);
    let k_after = |user| {
        assert_eq!(queue.enqueue(0, &packet(user, 1500)).unwrap().action, Action::Accept);
        queue.gauge(0).unwrap()
    };
    let k: Vec<_> = (0..40).map(k_after).collect();
    assert_eq!(
        [k[0], k[9], k[10], k[24], k[25], k[34], k[35]],
        [101., 101., 102., 102., 101., 101., 100.]
    );
}

#[test]
fn only_the_default_reading_shares_as_table_one_does() {
    let fast_flow = |settings: &[_], seconds| {
        let mut queue = queue("fsreqm", &[&[("expected_flows", "5")], settings].concat());
        throughputs(&mut queue, &users(&[5.0, 2.25, 2.25, 2.25, 1.0]), seconds)[0]
    };
    assert_near(fast_flow(&[("count_dropped", "no")], 120), 2.25, 0.1);
    assert_eq!(fast_flow(&[("count_dropped", "yes"), ("update_packets", "1e9")], 20), 0.0);
}

#[test]
fn slots_by_size_share_bytes() {
    let mut queue = queue("fsreqm", &[("slot_size", "500B")]);
    let measured = throughputs(&mut queue, &[(packet(0, 1500), 10.0), (packet(1, 500), 10.0)], 120);
    assert_near(measured[0], measured[1], 0.1);
}

#[test]
fn an_idle_link_drops_nothing_and_k_stays_bounded() {
    let mut queue = queue("fsreqm", &[]);
    let measured = throughputs(&mut queue, &users(&[5.0, 0.5]), 60);
    assert_near(measured[0], 5.0, 1e-3);
    assert_eq!(queue.gauge(0), Some(400.0));
}
