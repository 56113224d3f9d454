use std::collections::VecDeque;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::classify::Classifier;
use crate::config::Config;
use crate::link::{Capacity, Link};
use crate::scheme::{Backlog, Signal};

/// Drives the scheme directly, to see its buckets.
struct Rig {
    faba: Faba,
    classifier: Classifier,
    random: Random,
    queued: VecDeque<u32>,
}

impl Rig {
    fn new(variant: Variant, settings: &[(&str, &str)]) -> Self {
        let mut config = Config::new("faba").unwrap();
        settings.iter().for_each(|(name, value)| config.set(name, value).unwrap());
        let link = Link::of(1.25e6, 1500.0, Capacity::packets(100));
        let classifier = Classifier::new(&config.settings).unwrap();
        let profiles = classifier.profiles();
        let setup =
            Setup { config: &config.settings, profiles, link, now: 0, backlog: Backlog::default() };
        let faba = Faba::new(&setup, variant).unwrap();
        Self { faba, classifier, random: Random::new(1), queued: VecDeque::new() }
    }

    fn arrive(&mut self, port: u16, bytes: u32) -> Decision {
        let packet = Packet::udp(([10, 0, 0, 1], port).into(), ([10, 0, 1, 1], 80).into(), bytes);
        let arrival = Arrival {
            label: None,
            now: 0,
            packet: &packet,
            backlog: Backlog { packets: self.queued.len(), bytes: 0 },
            empty_since: None,
            queued: &VecDeque::new(),
            classifier: Some(&self.classifier),
        };
        let decision = self.faba.decide(&arrival, &mut self.random);
        let enqueued = decision.signal == Signal::None && self.queued.len() < 100;
        self.faba.settled(&packet, decision.ticket, Outcome { enqueued, reason: None });
        self.queued.extend(enqueued.then_some(bytes));
        decision
    }

    fn depart(&mut self) {
        if let Some(bytes) = self.queued.pop_front() {
            let backlog = Backlog { packets: self.queued.len(), bytes: 0 };
            self.faba.departed(&Departure { now: 0, bytes, ticket: 0, backlog }, &mut self.random);
        }
    }

    fn in_packets(&self, tokens: Tokens) -> f64 {
        tokens as f64 / PER_PACKET as f64
    }
}

#[test]
fn the_probability_follows_the_profile_of_section_4() {
    let mut rig = Rig::new(Variant::Faba, &[]);
    for _ in 0..300 {
        let x = 100.0 - rig.queued.len() as f64;
        let expected = match x / 100.0 {
            0.5.. => 0.0,
            fill @ 0.25.. => 0.02 * (0.5 - fill) / 0.25,
            fill => 0.02 + 0.98 * (0.25 - fill) / 0.25,
        };
        assert!((rig.arrive(1, 1500).probability - expected).abs() < 1e-12, "x = {x}");
    }
    assert!(rig.queued.len() > 90);
}

#[test]
fn a_second_flow_halves_the_height() {
    // Flow 1 has 99 tokens. SFED takes 49 back at once; FABA leaves σ in debt until its next packet.
    for (variant, spare) in [(Variant::Sfed, -1.0), (Variant::Faba, -50.0)] {
        let mut rig = Rig::new(variant, &[]);
        rig.arrive(1, 1500);
        let second = rig.arrive(2, 1500).ticket;
        assert_eq!(rig.in_packets(rig.faba.buckets[second].tokens), 49.0);
        assert_eq!(rig.in_packets(rig.faba.spare), spare);
        rig.arrive(1, 1500);
        assert_eq!(rig.in_packets(rig.faba.spare), -1.0);
    }
}

#[test]
fn an_idle_class_leaves_its_share_to_its_siblings() {
    let rules =
        "sport=1 -> class=udp; sport=2 -> class=tcp/telnet; sport=3 -> class=tcp/ftp weight=2";
    let mut rig = Rig::new(Variant::Faba, &[("rules", rules)]);
    let heights =
        |rig: &Rig, slots: [Slot; 2]| slots.map(|slot| rig.in_packets(rig.faba.height(slot)));
    let slots = [1, 3].map(|port| rig.arrive(port, 1500).ticket);
    assert_eq!(heights(&rig, slots), [25.0, 75.0]);
    rig.arrive(2, 1500);
    assert_eq!(heights(&rig, slots), [25.0, 50.0]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn tokens_are_conserved(
        is_sfed: bool,
        byte_mode: bool,
        has_rules: bool,
        events in prop::collection::vec((0..3_u8, 0..12_u16, 40..1500_u32), 1..600),
    ) {
        let rules = if has_rules { "sport=0-2 -> class=a/b weight=3; sport=3-7 -> class=a/c/*" } else { "" };
        let settings = [("byte_mode", if byte_mode { "on" } else { "off" }), ("rules", rules), ("max_flows", "6")];
        let mut rig = Rig::new(if is_sfed { Variant::Sfed } else { Variant::Faba }, &settings);
        for (kind, port, bytes) in events {
            if kind == 0 { rig.depart() } else { _ = rig.arrive(port, bytes) }
            let in_buckets: Tokens = rig.faba.buckets.states_mut().map(|(_, bucket)| bucket.tokens).sum();
            let in_queue: Tokens = rig.queued.iter().map(|bytes| rig.faba.cost(*bytes)).sum();
            prop_assert_eq!(rig.faba.spare + in_buckets + in_queue, rig.faba.total);
        }
    }
}
