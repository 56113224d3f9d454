//! A queue of which nothing is set but its link.

use std::sync::mpsc::Receiver;

use fairaqm_core::{Action, AdviceCode, Capacity, Config, LinkFacts, Packet, Queue};

use crate::link::*;

fn link(rate: f64) -> LinkFacts {
    let mut facts = LinkFacts::default();
    facts.rate = rate;
    facts
}

fn plain(
    scheme: &str,
    settings: &[(&str, &str)],
    capacity: Capacity,
) -> (Queue, Receiver<AdviceCode>) {
    on_link(scheme, settings, capacity, link(10e6))
}

fn between(source: u8, destination: u8, bytes: u32) -> Packet {
    Packet::udp(([10, 0, 0, source], 1).into(), ([10, 0, 1, destination], 1).into(), bytes)
}

#[test]
fn an_unset_buffer_follows_the_rate_and_makes_room_for_marks() {
    for scheme in TUNABLE {
        let (mut queue, _) = plain(scheme, &[], Capacity::default());
        for (rate, packets) in [(10e6, 100), (1e6, 100), (200e6, 2000), (20e6, 200)] {
            queue.set_link(0, link(rate)).unwrap();
            assert_eq!(queue.capacity(), Capacity::packets(packets), "{scheme} at {rate}");
        }
        queue.enqueue(0, &capable(1, 1500)).unwrap();
        assert_eq!((queue.capacity().packets, number(&queue, "ecn")), (1000, 1.0));
        queue.set_capacity(0, Capacity::bytes(9000)).unwrap();
        assert_eq!(queue.capacity(), Capacity::bytes(9000));
    }
    let (mut paper, _) = plain("abc", &[("tuning", "paper")], Capacity::default());
    paper.set_link(0, link(200e6)).unwrap();
    assert_eq!(paper.capacity(), Capacity::packets(50));
}

#[test]
fn the_users_are_found_at_either_end_and_gain_nothing_by_more_servers() {
    for scheme in ["abc", "cpq"] {
        for (servers, is_download) in [(1, true), (1, false), (8, true), (8, false)] {
            let flow = |user, server| match is_download {
                true => between(server, user, 1500),
                false => between(user, server, 1500),
            };
            let heavy = (1..=servers).map(|server| (flow(1, server), 16.0 / f64::from(servers)));
            let mut sources = vec![(flow(2, 1), 4.0), (between(99, 99, 100), 0.001)];
            sources.extend(heavy);
            let (mut queue, _) = plain(scheme, &[], Capacity::default());
            let case = format!("{scheme}, {servers} servers, download: {is_download}");
            assert!(throughputs(&mut queue, &sources, 20)[0] > 3.8, "{case}");
            let side = if is_download { "destination" } else { "source" };
            assert_eq!(queue.value_text("classify").unwrap(), side, "{case}");
        }
    }
}

#[test]
fn only_a_queue_in_doubt_of_its_users_says_so() {
    let is_in_doubt = |settings, pairs: &[(u8, u8)]| {
        let (mut queue, codes) = plain("abc", settings, Capacity::default());
        let sources: Vec<_> =
            pairs.iter().map(|(from, to)| (between(*from, *to, 1500), 6.0)).collect();
        throughputs(&mut queue, &sources, 4);
        codes.try_iter().any(|code| code == AdviceCode::UsersInDoubt)
    };
    let crossed = [(1, 1), (2, 1), (3, 2)];
    assert!(is_in_doubt(&[], &crossed) && !is_in_doubt(&[("classify", "source")], &crossed));
    for clear in [[(1, 1), (1, 2), (1, 3)], [(1, 1), (2, 1), (3, 1)], [(1, 1), (2, 2), (3, 3)]] {
        assert!(!is_in_doubt(&[], &clear), "{clear:?}");
    }
}

#[test]
fn drops_on_an_idle_link_are_told_once_and_those_on_a_busy_one_never() {
    let (mut idle, codes) = plain("cpq", &[], Capacity::packets(10));
    for second in 0..20 {
        (0..30).for_each(|_| _ = idle.enqueue(second * SECOND, &packet(1, 1500)));
        while idle.dequeue(second * SECOND + 12 * MS).is_ok() {}
    }
    assert_eq!(Vec::from_iter(codes.try_iter()), [AdviceCode::IdleLink]);
    for scheme in TUNABLE {
        let (mut busy, codes) = plain(scheme, &[], Capacity::packets(10));
        throughputs(&mut busy, &users(&[12.0, 3.0]), 10);
        assert_eq!(Vec::from_iter(codes.try_iter()), [], "{scheme}");
    }
}

#[test]
fn no_advice_is_about_a_value_that_the_queue_chose() {
    for scheme in TUNABLE {
        for capacity in [Capacity::default(), Capacity::packets(50), Capacity::bytes(20_000)] {
            for bytes in [64, 764, 1333] {
                let (mut queue, codes) = plain(scheme, &[], capacity);
                throughputs(&mut queue, &[(packet(1, bytes), 12.0)], 1);
                assert_eq!(Vec::from_iter(codes.try_iter()), [], "{scheme} {capacity:?} {bytes}");
            }
        }
    }
}

#[test]
fn a_short_queue_is_spared_unless_a_setting_asks_for_drops_there() {
    let spared = |scheme, settings: &[_], packets| {
        number(&plain(scheme, settings, Capacity::packets(packets)).0, "min_backlog")
    };
    for scheme in TUNABLE {
        assert_eq!([10, 100].map(|packets| spared(scheme, &[], packets)), [7.0, 8.0]);
    }
    assert_eq!(spared("cpq", &[("max_threshold", "6")], 100), 0.0);
    assert_eq!(spared("bat", &[("rules", "proto=udp -> max_rate=1Mbps")], 100), 0.0);
    let (mut queue, _) = plain("abc", &[], Capacity::packets(10));
    assert!((0..7).all(|_| queue.enqueue(0, &packet(1, 1500)).unwrap().action == Action::Accept));
}

#[test]
fn a_classifier_of_the_callers_gives_the_classes() {
    let told = |scheme, classify: Option<&str>, is_present| {
        let mut config = Config::new(scheme).unwrap();
        classify.inspect(|mode| config.set("classify", mode).unwrap());
        config.set_classifier(is_present, "filter").map(|()| config).map_err(|e| e.to_string())
    };
    let queue = Queue::new(&told("abc", None, true).unwrap(), Capacity::default(), 1).unwrap();
    assert_eq!(queue.value_text("classify").unwrap(), "given");
    assert!(told("abc", Some("flow"), true).unwrap_err().contains("leaves the filter unused"));
    assert!(told("abc", Some("given"), false).unwrap_err().contains("needs a filter"));
    assert!(told("classic-red", None, true).unwrap_err().contains("takes no filter"));
}
