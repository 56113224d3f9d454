//! What holds for every scheme, whatever arrives.

use std::collections::VecDeque;

use fairaqm_core::{Action, Capacity, Packet, Queue, Reason, Verdict, registry};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::link::*;

type Settings = Vec<(&'static str, &'static str)>;

fn variants() -> Vec<(&'static str, Settings)> {
    let policers = ["icp-step", "icp-slope", "icp-square", "afcp-b", "aicp-a", "aicp-b"];
    let mut variants: Vec<_> = registry::queues().map(|entry| (entry.name, vec![])).collect();
    variants.extend(policers.map(|policer| {
        ("cpq", vec![("policer", policer), ("bucket_size", "3kB"), ("queue_weight", "0.5")])
    }));
    variants.extend(TUNABLE.map(|scheme| (scheme, vec![("tuning", "auto")])));
    variants.extend([
        ("bat", vec![("estimate_link_rate", "on")]),
        ("abc", vec![("base", "pie")]),
        ("bat", vec![("classify", "source"), ("max_flows", "3"), ("control_period", "10ms")]),
        ("choke", vec![("queue_weight", "0.5"), ("max_flows", "3")]),
        ("fred", vec![("queue_weight", "0.5"), ("max_flows", "3")]),
    ]);
    variants
}

#[derive(Clone, Debug)]
enum Event {
    Arrive { user: u32, bytes: u32 },
    Depart,
    Remove(usize),
    Wait(u64),
    Resize(u32),
    SetRate(f64),
}

fn event() -> impl Strategy<Value = Event> {
    prop_oneof![
        8 => (0..8_u32, 1..3000_u32).prop_map(|(user, bytes)| Event::Arrive { user, bytes }),
        4 => Just(Event::Depart),
        1 => (0..50_usize).prop_map(Event::Remove),
        2 => (0..52_u32).prop_map(|bits| Event::Wait(1 << bits)),
        1 => prop_oneof![
            (1..60_u32).prop_map(Event::Resize),
            (0..13).prop_map(|digits| Event::SetRate(10_f64.powi(digits))),
        ],
    ]
}

/// Replays the events beside a FIFO of our own, and checks each verdict against it.
fn replay(
    mut queue: Queue,
    mut capacity: Capacity,
    events: &[Event],
) -> Result<Vec<Verdict>, TestCaseError> {
    let (mut now, mut held, mut verdicts) = (0, VecDeque::new(), Vec::new());
    let fits = |held: &VecDeque<u32>, bytes: u32, capacity: Capacity| match capacity.packets {
        0 => held.iter().sum::<u32>() + bytes <= capacity.bytes,
        packets => held.len() < packets as usize,
    };
    for event in events {
        match *event {
            Event::Wait(nanos) => now += nanos,
            Event::Resize(packets) => {
                capacity = Capacity::packets(packets);
                queue.set_capacity(now, capacity).unwrap();
            }
            Event::SetRate(rate) => queue.set_number(now, "link_rate", rate).unwrap(),
            Event::Depart => {
                prop_assert_eq!(queue.dequeue(now).is_ok(), held.pop_front().is_some())
            }
            Event::Remove(at) => {
                prop_assert_eq!(queue.remove(now, at).is_ok(), held.remove(at).is_some())
            }
            Event::Arrive { user, bytes } => {
                let mut arrival = if user == 0 { Packet::default() } else { packet(user, bytes) };
                (arrival.bytes, arrival.ecn_capable) = (bytes, user % 2 == 1);
                let verdict = queue.enqueue(now, &arrival).unwrap();
                prop_assert!((0.0..=1.0).contains(&verdict.probability));
                prop_assert_eq!(verdict.reason.is_none(), verdict.action == Action::Accept);
                prop_assert!(verdict.action != Action::Mark || arrival.ecn_capable);
                prop_assert!(verdict.evict.is_none_or(|at| held.remove(at).is_some()));
                match (verdict.action, verdict.reason) {
                    (Action::Drop, Some(Reason::Overflow)) => {
                        prop_assert!(!fits(&held, bytes, capacity))
                    }
                    (Action::Drop, _) => {
                        prop_assert!(user != 0, "a packet that is not IP was policed")
                    }
                    _ => {
                        prop_assert!(fits(&held, bytes, capacity));
                        held.push_back(bytes);
                    }
                }
                verdicts.push(verdict);
            }
        }
        prop_assert_eq!(queue.len(), held.len());
        prop_assert!(gauges(&queue).into_iter().all(f64::is_finite));
    }
    Ok(verdicts)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_packet_is_accounted_for_and_a_seed_repeats(
        (scheme, mut settings) in prop::sample::select(variants()),
        rate in prop::sample::select(vec!["1bps", "10Mbps", "1Tbps"]),
        ecn in prop::sample::select(vec!["on", "off"]),
        capacity in prop_oneof![(1..40_u32).prop_map(Capacity::packets), (1..60_000_u32).prop_map(Capacity::bytes)],
        seed: u64,
        events in prop::collection::vec(event(), 1..300),
    ) {
        settings.extend([("link_rate", rate), ("ecn", ecn)]);
        let build = || Queue::new(&config(scheme, &settings), capacity, seed).unwrap();
        prop_assert_eq!(replay(build(), capacity, &events)?, replay(build(), capacity, &events)?);
    }
}

#[test]
fn every_edge_meter_is_registered_and_the_activity_is_kind_0() {
    for entry in registry::ENTRIES.iter().chain(registry::SCHEDULERS) {
        let Some(meter) = entry.edge_meter() else { continue };
        assert!(!meter.is_queue() && registry::label_kind(meter).is_some(), "{}", entry.name);
    }
    assert_eq!(registry::label_kind(registry::find("abc").unwrap()), Some(0));
}

#[test]
fn a_year_of_idle_time_leaves_no_trace() {
    for (scheme, settings) in variants() {
        let mut queue = queue(scheme, &settings);
        throughputs(&mut queue, &users(&[20.0, 20.0]), 4);
        while queue.dequeue(4 * SECOND).is_ok() {}
        let verdict = queue.enqueue(365 * 86_400 * SECOND, &packet(7, 1500)).unwrap();
        assert_eq!(
            (verdict.action, verdict.probability),
            (Action::Accept, 0.0),
            "{scheme} {settings:?}"
        );
    }
}
