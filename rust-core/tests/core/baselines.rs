use fairaqm_core::{Action, Packet, Reason};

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

/// What becomes of ten ECN-capable packets of different users, with no departures.
fn first_actions(scheme: &str, settings: &[(&str, &str)]) -> Vec<Action> {
    let mut queue = queue(scheme, &[&[("ecn", "on"), ("queue_weight", "1")], settings].concat());
    (0..10).map(|user| queue.enqueue(0, &capable(user, 1500)).unwrap().action).collect()
}

#[test]
fn equal_thresholds_mark_in_a_step() {
    let step = [("min_threshold", "6"), ("max_threshold", "6")];
    let expected = |then| [vec![Action::Accept; 7], vec![then; 3]].concat();
    for scheme in ["classic-red", "choke", "cpq"] {
        assert_eq!(first_actions(scheme, &step), expected(Action::Mark), "{scheme}");
        let dropping = [step[0], step[1], ("mark_forced", "off")];
        assert_eq!(first_actions(scheme, &dropping), expected(Action::Drop), "{scheme}");
    }
    // FRED's average lags by one packet.
    assert_eq!(first_actions("fred", &step)[7..], [Action::Accept, Action::Mark, Action::Mark]);
}

#[test]
fn freds_caps_mark_too_in_a_step() {
    let step = [("ecn", "on"), ("min_threshold", "3"), ("max_threshold", "3")];
    let mut queue = queue("fred", &step);
    let actions = [capable(1, 1500); 4].map(|packet| queue.enqueue(0, &packet).unwrap().action);
    assert_eq!(actions[2..], [Action::Accept, Action::Mark]);
    assert_eq!(queue.enqueue(0, &packet(1, 1500)).unwrap().action, Action::Drop);
}

#[test]
fn a_threshold_of_zero_is_zero_where_it_cannot_be_the_default() {
    let ramp = [("min_threshold", "0"), ("max_threshold", "6"), ("max_probability", "1")];
    for scheme in ["classic-red", "choke", "cpq", "fred"] {
        let actions = first_actions(scheme, &ramp);
        assert!(!actions.contains(&Action::Drop), "{scheme}");
        assert_eq!((actions[0], actions[9]), (Action::Accept, Action::Mark), "{scheme}");
    }
    let lower = |settings: &[_]| number(&queue("classic-red", settings), "min_threshold");
    let wide = [("min_threshold", "0"), ("max_threshold", "60"), ("mark_forced", "on")];
    assert_eq!(
        [lower(&ramp), lower(&wide), lower(&wide[..2]), lower(&wide[..1])],
        [0., 0., 25., 25.]
    );
}

#[test]
fn data_without_ip_is_policed_by_red_and_in_given_classes() {
    let of_class = |class_id| {
        let mut data = Packet::default();
        (data.bytes, data.is_data, data.class_id) = (1500, true, class_id);
        data
    };
    let sources = [(of_class(0), 20.0), (of_class(1), 4.0)];
    for scheme in ["abc", "faba", "fsreqm"] {
        let mut given = queue(scheme, &[("classify", "given")]);
        assert!(throughputs(&mut given, &sources, 60)[1] > 3.8, "{scheme}");
        assert_eq!(given.class_label(&of_class(1)), "class-1");
    }
    let backlog = |scheme, packet| {
        let mut queue = queue(scheme, &[]);
        throughputs(&mut queue, &[(packet, 10.1)], 200);
        queue.len()
    };
    let mut arp = of_class(0);
    arp.is_data = false;
    assert!(backlog("classic-red", of_class(0)) < 50);
    assert!(backlog("classic-red", arp) > 95);
    assert!(backlog("choke", of_class(0)) > 95);
}
