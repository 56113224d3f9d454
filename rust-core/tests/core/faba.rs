use crate::link::*;

fn assert_shares(
    settings: &[(&str, &str)],
    sources: &[(fairaqm_core::Packet, f64)],
    expected: &[f64],
) {
    for scheme in ["faba", "sfed"] {
        let measured = throughputs(&mut queue(scheme, settings), sources, 40);
        measured
            .iter()
            .zip(expected)
            .for_each(|(measured, expected)| assert_near(*measured, *expected, 0.05));
    }
}

#[test]
fn shares_are_max_min() {
    assert_shares(&[], &users(&[1.0, 6.0, 20.0]), &[1.0, 4.5, 4.5]);
}

#[test]
fn weights_scale_the_shares() {
    assert_shares(&[("rules", "src=10.0.0.0 -> weight=3")], &users(&[10.0, 10.0]), &[7.5, 2.5]);
}

#[test]
fn an_aggregate_has_one_share() {
    assert_shares(
        &[("rules", "src=10.0.0.0/31 -> class=pair")],
        &users(&[8.0; 3]),
        &[2.5, 2.5, 5.0],
    );
}

#[test]
fn spare_share_goes_to_siblings_first() {
    let rules = "src=10.0.0.0 -> class=udp; src=10.0.0.1 -> class=tcp/ftp weight=2; src=10.0.0.2 -> class=tcp/telnet";
    assert_shares(&[("rules", rules)], &users(&[10.0, 10.0, 10.0]), &[2.5, 5.0, 2.5]);
    assert_shares(&[("rules", rules)], &users(&[10.0, 10.0]), &[2.5, 7.5]);
}

#[test]
fn byte_mode_shares_bytes_and_packet_mode_packets() {
    let sources = [(packet(0, 1500), 10.0), (packet(1, 500), 10.0)];
    assert_shares(&[], &sources, &[7.5, 2.5]);
    let mut queue = in_bytes("faba", &[("byte_mode", "on")], 150_000);
    assert_near(throughputs(&mut queue, &sources, 40)[1], 5.0, 0.05);
}

#[test]
fn nothing_is_dropped_from_an_empty_queue() {
    for scheme in ["faba", "sfed"] {
        let mut queue = queue(scheme, &[]);
        // Unequal users, whose bursts of up to three leave the queue empty in between.
        for nth in 0..20_000 {
            for user in [0, 0, 1 + nth % 3].into_iter().skip(nth as usize % 3) {
                assert_eq!(queue.enqueue(0, &packet(user, 1500)).unwrap().probability, 0.0);
            }
            while queue.dequeue(0).is_ok() {}
        }
    }
}
