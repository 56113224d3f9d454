//! Classification, and what bad input gets.

use fairaqm_core::{Capacity, Config, ErrorKind, Meter, Packet, Queue, registry};

use crate::link::*;

fn udp(source: &str, destination: &str) -> Packet {
    Packet::udp(source.parse().unwrap(), destination.parse().unwrap(), 100)
}

fn are_one_class(settings: &[(&str, &str)], a: &Packet, b: &Packet) -> bool {
    let mut numbers = Meter::new(&config("class-number", settings)).unwrap();
    numbers.measure(0, a).unwrap() == numbers.measure(0, b).unwrap()
}

#[test]
fn each_mode_looks_at_its_own_fields() {
    let base = udp("10.0.0.1:1", "10.0.1.1:2");
    let (mut tcp, mut marked, mut given) = (base, base, base);
    (tcp.protocol, marked.dscp, given.class_id) = (6, 46, 7);
    let others = [
        udp("10.0.0.2:1", "10.0.1.1:2"),
        udp("10.0.0.1:1", "10.0.1.2:2"),
        udp("10.0.0.1:9", "10.0.1.1:2"),
        tcp,
        marked,
        given,
    ];
    let modes: [(_, &[usize]); 7] = [
        ("flow", &[0, 1, 2, 3]),
        ("source", &[0]),
        ("destination", &[1]),
        ("protocol", &[3]),
        ("tcp-or-not", &[3]),
        ("dscp", &[4]),
        ("given", &[5]),
    ];
    for (mode, differing) in modes {
        for (index, other) in others.iter().enumerate() {
            assert_eq!(
                are_one_class(&[("classify", mode)], &base, other),
                !differing.contains(&index),
                "{mode} {index}"
            );
        }
    }
}

#[test]
fn prefixes_join_addresses_and_versions_stay_apart() {
    let v6 = |source: &str| udp(&format!("[{source}]:1"), "[::2]:2");
    let v4 = |source: &str| udp(&format!("{source}:1"), "10.9.9.9:2");
    assert!(are_one_class(&[("ipv4_prefix", "24")], &v4("10.0.0.1"), &v4("10.0.0.255")));
    assert!(!are_one_class(&[("ipv4_prefix", "24")], &v4("10.0.0.1"), &v4("10.0.1.1")));
    assert!(are_one_class(&[("ipv6_prefix", "64")], &v6("2001:db8::1"), &v6("2001:db8::2")));
    assert!(!are_one_class(&[], &v6("2001:db8::1"), &v6("2001:db8::2")));
    assert!(!are_one_class(&[], &v4("10.0.0.1"), &v6("a00:1::")));
}

#[test]
fn the_first_matching_rule_names_the_class() {
    let rules = "proto=udp dport=80-89 -> class=web; src=2001:db8::/32 -> class=six\n dst=10.0.0.0/8 -> class=ten";
    let queue = queue("faba", &[("rules", rules)]);
    let label = |source, destination| queue.class_label(&udp(source, destination));
    assert_eq!(label("1.1.1.1:1", "10.0.0.1:89"), "web");
    assert_eq!(label("1.1.1.1:1", "10.0.0.1:90"), "ten");
    assert_eq!(label("[2001:db8::1]:1", "[::1]:90"), "six");
    assert_eq!(label("1.1.1.1:1", "2.2.2.2:90"), "1.1.1.1#1-2.2.2.2#90-17");
}

#[test]
fn messages_name_the_key_the_value_and_what_is_allowed() {
    let cases = [
        ("abc", "gama", "3", "did you mean `gamma`"),
        ("abc", "gamma", "-1", "gamma: -1 is not allowed; the range is 0 to 100"),
        ("abc", "gamma", "NaN", "gamma: `NaN` does not start with a finite number"),
        ("abc", "reference_rate", "0", "the range is 1bps to"),
        ("abc", "profile", "9:0 3:1", "must not fall"),
        ("cpq", "policer", "afcp", "did you mean `afcp-"),
        ("cpq", "policer_action", "mark", "needs ecn"),
        ("faba", "lambda2", "0.9", "must not exceed lambda1"),
        (
            "faba",
            "rules",
            "src=10.0.0.0/33 -> weight=2",
            "`10.0.0.0/33` is not an address or a prefix",
        ),
        ("faba", "rules", "dscp=1 -> alpha=2", "a rule cannot set `alpha`"),
        ("faba", "rules", "dscp=1 -> class=a; dscp=2 -> class=a/b", "one inside the other"),
        ("faba", "rules", "dscp=1 -> class=a; dscp=2 -> class=a weight=2", "other values"),
        ("bat", "rules", "dscp=1 -> min_rate=6Mbps; dscp=2 -> min_rate=6Mbps", "add up to more"),
        ("bat", "link_rate", "0", "link_rate: bat needs the link's rate"),
        ("fred", "min_threshold", "60", "must be below max_threshold"),
        ("fsreqm", "history", "1.5", "whole"),
    ];
    for (scheme, name, value, expected) in cases {
        let mut config = config(scheme, &[]);
        let built = config
            .set(name, value)
            .and_then(|()| Queue::new(&config, Capacity::packets(100), 1).map(drop));
        let message = built.unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_refused_event_changes_nothing() {
    let mut queue = queue("abc", &[]);
    assert_eq!(queue.dequeue(9).unwrap_err().kind(), ErrorKind::OutOfRange);
    assert_eq!(queue.enqueue(9, &packet(1, 0)).unwrap_err().kind(), ErrorKind::InvalidPacket);
    queue.enqueue(5, &packet(1, 100)).unwrap();
    assert_eq!(queue.enqueue(4, &packet(1, 100)).unwrap_err().kind(), ErrorKind::TimeWentBackwards);
    assert_eq!(queue.dequeue(4).unwrap_err().kind(), ErrorKind::TimeWentBackwards);
    assert_eq!(queue.len(), 1);
}

#[test]
fn tables_are_complete() {
    for entry in registry::ENTRIES {
        Config::new(&entry.name.to_uppercase()).unwrap();
        for param in entry.params() {
            assert!(param.help.ends_with('.'), "{}", param.name);
            assert_eq!(
                entry.params().filter(|other| other.name == param.name).count(),
                1,
                "{}",
                param.name
            );
        }
    }
}
