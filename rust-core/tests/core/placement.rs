//! What a queue makes of the facts about its link.

use std::sync::mpsc::Receiver;

use fairaqm_core::{AdviceCode, Capacity, LinkFacts, Packet, Queue, ffi};

use crate::link::*;

fn facts(change: impl FnOnce(&mut LinkFacts)) -> LinkFacts {
    let mut facts = LinkFacts::default();
    facts.rate = 4e6;
    change(&mut facts);
    facts
}

fn placed(settings: &[(&str, &str)], facts: LinkFacts) -> (Queue, Receiver<AdviceCode>) {
    on_link("abc", &[&[("tuning", "paper")], settings].concat(), Capacity::packets(50), facts)
}

fn pace(queue: &Queue) -> (f64, bool) {
    (number(queue, "link_rate"), number(queue, "estimate_link_rate") == 1.0)
}

#[test]
fn the_rate_is_the_users_or_else_the_links_and_estimated_where_inexact() {
    let cases: [(&[_], _, _); 8] = [
        (&[], facts(|_| ()), (4e6, false)),
        (&[], facts(|link| link.shaped_rate = 1e6), (1e6, false)),
        (&[], facts(|link| link.shaped_rate = 9e6), (4e6, false)),
        (&[], facts(|link| link.is_inexact = true), (4e6, true)),
        (&[], facts(|link| (link.rate, link.shaped_rate) = (0.0, 1e6)), (1e6, true)),
        (&[], LinkFacts::default(), (10e6, true)),
        (&[("link_rate", "2Mbps")], facts(|link| link.is_inexact = true), (2e6, false)),
        (&[("estimate_link_rate", "false")], facts(|link| link.is_inexact = true), (4e6, false)),
    ];
    for (settings, facts, expected) in cases {
        assert_eq!(pace(&placed(settings, facts).0), expected, "{settings:?} {facts:?}");
    }
}

#[test]
fn a_queue_follows_its_link_but_not_to_a_rate_of_zero() {
    let (mut queue, _) = placed(&[], facts(|_| ()));
    queue.set_link(1, facts(|link| link.rate = 6e6)).unwrap();
    queue.set_link(2, LinkFacts::default()).unwrap();
    assert_eq!(pace(&queue), (6e6, false));
    queue.set(3, "link_rate", "1Mbps").unwrap();
    queue.set_link(4, facts(|link| link.rate = 8e6)).unwrap();
    assert_eq!(pace(&queue), (1e6, false));
    queue.set(5, "link_rate", "0bps").unwrap();
    assert_eq!(pace(&queue), (8e6, false));
}

#[test]
fn each_fault_of_a_link_is_told_once_by_its_code() {
    let cases: [(_, &[_]); 9] = [
        (facts(|link| link.capacity_below = 5), &[]),
        (facts(|link| link.capacity_below = 6), &[ffi::FAIRAQM_ADVICE_LONG_QUEUE_BELOW]),
        (facts(|link| (link.capacity_below, link.needed_below) = (64, 64)), &[]),
        (facts(|link| (link.capacity_below, link.shaped_rate) = (100, 1e6)), &[]),
        (facts(|link| link.feeds_many_queues = true), &[ffi::FAIRAQM_ADVICE_MANY_QUEUES_BELOW]),
        (facts(|link| link.lacks_flow_control = true), &[ffi::FAIRAQM_ADVICE_NO_FLOW_CONTROL]),
        (
            facts(|link| (link.capacity_below, link.lacks_flow_control) = (100, true)),
            &[ffi::FAIRAQM_ADVICE_NO_FLOW_CONTROL],
        ),
        (facts(|link| link.backlog_below = 20), &[]),
        (facts(|link| link.backlog_below = 21), &[ffi::FAIRAQM_ADVICE_BACKLOG_BELOW]),
    ];
    for (mut facts, expected) in cases {
        let (mut queue, codes) = placed(&[], facts);
        facts.rate *= 2.0;
        queue.set_link(1, facts).unwrap();
        assert_eq!(Vec::from_iter(codes.try_iter().map(|code| code as u32)), expected, "{facts:?}");
    }
}

#[test]
fn a_tunnel_is_told_of_unless_its_packets_are_metered_or_not_classified_by_address() {
    let told = |classify, activity| {
        let (mut queue, codes) = placed(&[("classify", classify)], facts(|_| ()));
        let ends = ["10.0.0.1:2152", "10.0.0.2:2152"].map(|end| end.parse().unwrap());
        let mut packet = Packet::udp(ends[0], ends[1], 1500);
        packet.label = activity;
        queue.examine(&packet);
        codes.try_iter().any(|code| code as u32 == ffi::FAIRAQM_ADVICE_TUNNEL)
    };
    assert!(told("source", None) && !told("source", Some(1.0)) && !told("dscp", None));
}

#[test]
fn advice_on_settings_goes_to_the_adviser_too() {
    let (mut queue, codes) = placed(&[], facts(|_| ()));
    for packets in [10, 11, 20, 700] {
        queue.set_capacity(0, Capacity::packets(packets)).unwrap();
    }
    let expected = [
        ffi::FAIRAQM_ADVICE_DROP_TAIL,
        ffi::FAIRAQM_ADVICE_BUFFER_TOO_SMALL,
        ffi::FAIRAQM_ADVICE_BUFFER_UNUSED,
    ];
    assert_eq!(Vec::from_iter(codes.try_iter().map(|code| code as u32)), expected);
}
