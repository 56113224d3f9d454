//! The link's rate, estimated from departures.

use fairaqm_core::Queue;

use crate::link::*;

fn estimating() -> Queue {
    queue("classic-red", &[("estimate_link_rate", "on"), ("link_rate", "1Gbps")])
}

/// Sends `burst` packets of 1250 B at a time at `mbps`, and leaves `waiting` in the queue.
fn serve(
    queue: &mut Queue,
    seconds: std::ops::Range<u64>,
    mbps: u64,
    burst: usize,
    waiting: usize,
) {
    let gap = burst * 10 * MS as usize / mbps as usize;
    for now in (seconds.start * SECOND..seconds.end * SECOND).step_by(gap) {
        while queue.len() < waiting + burst {
            queue.enqueue(now, &packet(1, 1250)).unwrap();
        }
        (0..burst).for_each(|_| queue.dequeue(now).unwrap());
    }
}

#[test]
fn the_estimate_follows_a_link_up_and_down() {
    for burst in [1, 16] {
        let mut queue = estimating();
        for (second, mbps) in [(0, 10), (3, 80), (6, 2)] {
            serve(&mut queue, second..second + 3, mbps, burst, 2);
            assert_near(number(&queue, "link_rate"), 1e6 * mbps as f64, 0.02);
        }
    }
}

#[test]
fn a_link_without_backlog_tells_nothing() {
    let mut queue = estimating();
    serve(&mut queue, 0..3, 1, 4, 0);
    assert_eq!(number(&queue, "link_rate"), 1e9);
}

#[test]
fn removals_are_not_departures() {
    let mut queue = estimating();
    for now in (0..2 * SECOND).step_by(MS as usize) {
        while queue.len() < 5 {
            queue.enqueue(now, &packet(1, 1250)).unwrap();
        }
        queue.dequeue(now).unwrap();
        queue.remove(now, 0).unwrap();
    }
    assert_eq!(number(&queue, "link_rate"), 1e7);
}

#[test]
fn only_a_new_rate_replaces_the_estimate() {
    let mut queue = estimating();
    serve(&mut queue, 0..1, 10, 1, 2);
    queue.set(SECOND, "link_rate", "1Gbps").unwrap();
    assert_eq!(number(&queue, "link_rate"), 1e7);
    queue.set(SECOND, "link_rate", "50Mbps").unwrap();
    assert_eq!(number(&queue, "link_rate"), 5e7);
}

#[test]
fn a_given_rate_holds_unless_estimation_is_on() {
    let mut queue = queue("classic-red", &[]);
    serve(&mut queue, 0..1, 80, 1, 2);
    assert_eq!(number(&queue, "link_rate"), 1e7);
}

#[test]
fn a_first_guess_that_is_far_too_low_does_not_hold_bat_back() {
    let mut queue = queue("bat", &[("estimate_link_rate", "on"), ("link_rate", "1Mbps")]);
    assert_near(throughputs(&mut queue, &users(&[12.0]), 20)[0], 10.0, 0.02);
    assert_near(number(&queue, "link_rate"), 1e7, 0.02);
}

#[test]
fn auto_without_a_rate_tunes_to_the_estimate() {
    let known = [("tuning", "auto"), ("link_rate", "80Mbps"), ("mean_packet_size", "1250B")];
    let given = sized_queue("fsreqm", &known, 5000);
    let mut queue = sized_queue("fsreqm", &[("tuning", "auto"), ("link_rate", "0")], 5000);
    serve(&mut queue, 0..1, 80, 1, 2);
    assert_eq!(queue.target_packets(), given.target_packets());
}
