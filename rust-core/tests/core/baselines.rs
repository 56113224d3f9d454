use fairaqm_core::{Action, Reason};

use crate::link::*;

#[test]
fn reds_average_moves_by_its_weight_and_decays_while_idle() {
    let mut queue = queue("classic-red", &[("queue_weight", "0.5")]);
    (0..3).for_each(|_| _ = queue.enqueue(0, &packet(1, 1500)).unwrap());
    assert_eq!(queue.gauge(0), Some(1.25));
    (0..3).for_each(|_| queue.dequeue(0).unwrap());
    // Two packet times of 1.2 ms, then the arrival's own sample.
    queue.enqueue(2_400_000, &packet(1, 1500)).unwrap();
    assert_near(queue.gauge(0).unwrap(), 1.25 / 8.0, 1e-9);
}

#[test]
fn red_spaces_its_drops_evenly() {
    let settings = [
        ("queue_weight", "1"),
        ("min_threshold", "1"),
        ("max_threshold", "11"),
        ("max_probability", "0.2"),
    ];
    let mut queue = queue("classic-red", &settings);
    let mut drops = Vec::new();
    for nth in 0..20_000 {
        let verdict = queue.enqueue(0, &packet(1, 1500)).unwrap();
        drops.extend((verdict.action == Action::Drop && nth > 20).then_some(nth));
        if queue.len() > 6 {
            queue.dequeue(0).unwrap();
        }
    }
    // p_b is 0.1, so gaps are uniform from 1 to 9.
    assert_eq!(drops.windows(2).map(|pair| pair[1] - pair[0]).max(), Some(9));
    assert_near(20_000.0 / drops.len() as f64, 5.0, 0.03);
}

#[test]
fn choke_evicts_a_packet_of_the_same_flow_only() {
    let mut queue = queue(
        "choke",
        &[("queue_weight", "1"), ("min_threshold", "5.5"), ("max_probability", "0")],
    );
    let mut owners = Vec::new();
    let mut evictions = 0;
    for user in (0..300).map(|nth| nth % 3) {
        let verdict = queue.enqueue(0, &packet(user, 1500)).unwrap();
        match verdict.evict {
            Some(position) => {
                assert_eq!((verdict.action, verdict.reason), (Action::Drop, Some(Reason::Matched)));
                assert!(owners.len() > 5);
                assert_eq!(owners.remove(position), user);
                evictions += 1;
            }
            None => owners.extend((verdict.action == Action::Accept).then_some(user)),
        }
    }
    assert!(evictions > 50);
    assert_eq!(queue.len(), owners.len());
}

#[test]
fn fred_caps_a_flow_at_the_lower_threshold_and_remembers_strikes() {
    let mut queue = queue("fred", &[("min_threshold", "5")]);
    let reason = |queue: &mut fairaqm_core::Queue, user| {
        queue.enqueue(0, &packet(user, 1500)).unwrap().reason
    };
    let reasons: Vec<_> = (0..7).map(|_| reason(&mut queue, 1)).collect();
    assert_eq!(reasons[4..], [None, Some(Reason::OverShare), Some(Reason::OverShare)]);
    (0..3).for_each(|_| queue.dequeue(0).unwrap());
    assert_eq!(reason(&mut queue, 1), Some(Reason::OverShare));
    assert_eq!([2; 4].map(|user| reason(&mut queue, user)), [None; 4]);
}
