use std::collections::VecDeque;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::classify::Classifier;
use crate::config::Config;
use crate::link::{Capacity, Link};
use crate::packet::Packet;
use crate::scheme::Backlog;

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_counts_match_the_history_and_never_exceed_it(
        history in 1..40_u32,
        count_dropped: bool,
        slot_size in prop::sample::select(vec![0, 40, 500]),
        arrivals in prop::collection::vec((0..12_u16, 40..1500_u32, 0..100_usize), 1..400),
    ) {
        let mut config = Config::new("fsreqm").unwrap();
        let settings = [("history", history), ("count_dropped", count_dropped.into()), ("slot_size", slot_size), ("update_packets", 2)];
        settings.iter().for_each(|(name, value)| config.set_number(name, (*value).into()).unwrap());
        let link = Link::of(1.25e6, 1500.0, Capacity::packets(100));
        tuning::derive(&mut config.settings, &link);
        let classifier = Classifier::new(&config.settings).unwrap();
        let setup = Setup { config: &config.settings, profiles: &[], link, now: 0, backlog: Backlog::default() };
        let (mut scheme, mut random) = (Fsreqm::new(&setup).unwrap(), Random::new(1));
        for (port, bytes, packets) in arrivals {
            let arrival = Arrival {
label: None,
                now: 0,
                packet: &Packet::udp(([10, 0, 0, 1], port).into(), ([10, 0, 1, 1], 80).into(), bytes),
                backlog: Backlog { packets, bytes: 0 },
                empty_since: None,
                queued: &VecDeque::new(),
                classifier: Some(&classifier),
            };
            scheme.decide(&arrival, &mut random);
            let sum: u32 = scheme.counts.states_mut().map(|(_, count)| *count).sum();
            prop_assert!(sum <= history);
            prop_assert_eq!(sum as usize, scheme.history.iter().flatten().count());
            prop_assert!(scheme.counts.states_mut().all(|(_, count)| *count > 0));
            prop_assert!((1..=history).contains(&scheme.fair_share));
        }
    }
}
