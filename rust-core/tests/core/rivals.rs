//! CoDel, PIE, FqCoDel and DRR. `tests/test_rivals.py` holds them against ns-3's.

use std::collections::BTreeMap;

use fairaqm_core::{Action, Capacity, ErrorKind, Packet, Queue, Reason, Scheduler, registry};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::link::*;

/// A queue, and the user of each packet that it holds.
struct Rig {
    queue: Scheduler,
    held: BTreeMap<u32, u32>,
    /// When a packet was dropped or marked, and whose.
    signals: Vec<(u64, u32)>,
}

impl Rig {
    fn new(scheme: &str, settings: &[(&str, &str)], packets: u32) -> Self {
        let queue =
            Scheduler::new(&config(scheme, settings), Capacity::packets(packets), 1).unwrap();
        Self { queue, held: BTreeMap::new(), signals: Vec::new() }
    }

    fn push(&mut self, now: u64, user: u32, packet: &Packet) -> Action {
        let ruling = self.queue.admit(now, packet).unwrap();
        if ruling.action != Action::Drop {
            assert_eq!(self.held.insert(ruling.ticket, user), None);
        }
        self.signals.extend(ruling.reason.map(|_| (now, user)));
        let discarded = ruling.discarded.iter().map(|ticket| self.held.remove(ticket).unwrap());
        self.signals.extend(discarded.map(|user| (now, user)));
        ruling.action
    }

    fn offer(&mut self, now: u64, user: u32, count: usize) {
        (0..count).for_each(|_| _ = self.push(now, user, &packet(user, 1500)));
    }

    fn pull(&mut self, now: u64) -> u32 {
        let ruling = self.queue.choose(now).unwrap();
        let discarded = ruling.discarded.iter().map(|ticket| self.held.remove(ticket).unwrap());
        self.signals.extend(discarded.map(|user| (now, user)));
        let (ticket, user) = (ruling.ticket, self.held.remove(&ruling.ticket).unwrap());
        assert_eq!(ruling.reason, (ruling.action == Action::Mark).then_some(Reason::Delayed));
        self.signals.extend(ruling.reason.map(|_| (now, user)));
        self.queue.release(now, ticket).unwrap();
        user
    }
}

#[test]
fn codel_signals_at_the_times_of_its_control_law() {
    for ecn in ["off", "on"] {
        let mut rig = Rig::new("codel", &[("ecn", ecn)], 1000);
        (0..1000).for_each(|_| _ = rig.push(0, 0, &capable(0, 1500)));
        (0..400).for_each(|ms| _ = rig.pull(ms * MS));
        // Above the target from 5 ms on, and then 100 ms over the roots of 1, 1, 2, 3 and 4.
        let times: Vec<_> = rig.signals.iter().map(|signal| signal.0 / MS).collect();
        assert_eq!(times, [105, 205, 276, 334, 384]);
        assert_eq!(rig.queue.len(), if ecn == "on" { 600 } else { 595 });
    }
}

#[test]
fn codel_resumes_a_recent_rate_of_drops_but_not_an_old_one() {
    for (pause, gap) in [(100, 50), (2000, 100)] {
        let mut rig = Rig::new("codel", &[], 1000);
        for start in [0, 400 + pause] {
            rig.offer(start * MS, 0, 1000);
            (start..start + 400).for_each(|ms| _ = rig.pull(ms * MS));
            // A flush is no departure, so only a fresh packet ends the spell.
            let now = (start + 400) * MS;
            std::mem::take(&mut rig.held).keys().for_each(|t| rig.queue.release(now, *t).unwrap());
            rig.offer(now, 0, 1);
            rig.pull(now);
        }
        assert_eq!(rig.signals[6].0 - rig.signals[5].0, gap * MS);
    }
}

#[test]
fn codel_spares_arp_and_the_last_full_packet() {
    let mut arp = Packet::default();
    arp.bytes = 1500;
    for (held, count) in [(arp, 20), (packet(0, 1500), 2)] {
        let mut rig = Rig::new("codel", &[], 100);
        for second in 0..10 {
            (rig.queue.len()..count).for_each(|_| _ = rig.push(second * SECOND, 0, &held));
            rig.pull((second + 1) * SECOND);
        }
        assert_eq!(rig.signals, []);
    }
}

#[test]
fn the_round_robin_shares_bytes_by_weight_at_any_scale() {
    for scheme in ["fq-codel", "drr"] {
        let order = |[low, high]: [u32; 2]| {
            let rules = format!("src=10.0.0.1 -> weight={low}; src=10.0.0.2 -> weight={high}");
            let mut rig = Rig::new(scheme, &[("rules", &rules)], 5000);
            (0..2000).for_each(|_| _ = rig.push(0, 1, &packet(1, 500)));
            rig.offer(0, 2, 2000);
            Vec::from_iter((0..1200).map(|_| rig.pull(0)))
        };
        let sent = order([1, 3]);
        assert_near(sent.iter().filter(|user| **user == 1).count() as f64, 600.0, 0.01);
        assert_eq!(sent, order([100, 300]));
    }
}

#[test]
fn a_sparse_flow_goes_first_but_cannot_starve_the_others() {
    let mut rig = Rig::new("fq-codel", &[], 100);
    rig.offer(0, 1, 50);
    (0..5).for_each(|_| _ = rig.pull(0));
    rig.offer(0, 2, 1);
    assert_eq!(rig.pull(0), 2);
    let mut sent = Vec::new();
    for _ in 0..20 {
        rig.offer(0, 2, 1);
        sent.push(rig.pull(0));
    }
    assert!(sent.iter().filter(|user| **user == 1).count() >= 9, "{sent:?}");
}

#[test]
fn a_full_buffer_costs_the_fattest_class() {
    for (scheme, packets, lost) in [("fq-codel", 40, 15), ("fq-codel", 400, 64), ("drr", 40, 1)] {
        let mut rig = Rig::new(scheme, &[], packets);
        rig.offer(0, 1, packets as usize * 3 / 4);
        rig.offer(0, 2, packets as usize / 4 + 1);
        assert_eq!(rig.signals, vec![(0, 1); lost]);
    }
}

#[test]
fn pie_holds_its_target_and_drops_where_marks_do_not() {
    let mut rig = Rig::new("pie", &[("ecn", "on")], 1000);
    let (mut actions, mut lengths) = (Vec::new(), 0);
    for ms in 0..20_000 {
        actions.extend([(); 2].map(|()| rig.push(ms * MS, 0, &capable(0, 1500))));
        if !rig.queue.is_empty() {
            rig.pull(ms * MS);
        }
        lengths += if ms >= 10_000 { rig.queue.len() } else { 0 };
    }
    assert_near(lengths as f64 / 10_000.0, 15.0, 0.1);
    assert!(actions[..300].iter().all(|action| *action == Action::Accept));
    assert!(!actions[20_000..].contains(&Action::Mark));
    assert_near(rig.queue.gauge(0).unwrap(), 0.5, 0.3);
}

#[test]
fn each_kind_of_queue_refuses_the_schemes_of_the_other() {
    let (abc, codel, capacity) = (config("abc", &[]), config("codel", &[]), Capacity::packets(9));
    assert!(Scheduler::new(&abc, capacity, 1).err().unwrap().to_string().contains("use enqueue"));
    assert!(Queue::new(&codel, capacity, 1).err().unwrap().to_string().contains("use admit"));
    let mut scheduler = Scheduler::new(&codel, capacity, 1).unwrap();
    assert_eq!(scheduler.choose(0).unwrap_err().kind(), ErrorKind::OutOfRange);
    assert_eq!(scheduler.release(0, 0).unwrap_err().kind(), ErrorKind::OutOfRange);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// Each event is a kind, a user, a size and the bits of a pause.
    #[test]
    fn a_waiting_packet_is_always_sent_and_the_capacity_holds(
        entry in prop::sample::select(registry::SCHEDULERS),
        (mut packets, bytes) in prop_oneof![(1..40_u32, Just(0)), (Just(0), 1..60_000_u32)],
        events in prop::collection::vec((0..12, 0..6_u32, 1..9000_u32, 0..29), 1..400),
    ) {
        let mut settings = vec![("ecn", "on"), ("max_flows", "3"), ("rules", "src=10.0.0.2 -> weight=0.1")];
        settings.retain(|(name, _)| entry.params().any(|param| param.name == *name));
        let mut rig = Rig::new(entry.name, &settings, 1);
        rig.queue.set_capacity(0, Capacity { packets, bytes }).unwrap();
        let (mut now, mut chosen) = (0_u64, Vec::new());
        for (kind, user, size, bits) in events {
            now += 1_u64 << bits;
            let before = rig.queue.len();
            match kind {
                0..6 => {
                    let mut arrival = if user == 0 { Packet::default() } else { packet(user, size) };
                    (arrival.bytes, arrival.ecn_capable) = (size, user % 2 == 1);
                    rig.push(now, size, &arrival);
                }
                6..8 if !rig.held.is_empty() => _ = rig.pull(now),
                8 if !rig.held.is_empty() => {
                    let ruling = rig.queue.choose(now).unwrap();
                    ruling.discarded.iter().for_each(|ticket| _ = rig.held.remove(ticket).unwrap());
                    chosen.push((ruling.ticket, rig.held.remove(&ruling.ticket).unwrap()));
                }
                9 => {
                    if let Some((ticket, _)) = chosen.pop().or_else(|| rig.held.pop_last()) {
                        rig.queue.release(now, ticket).unwrap();
                    }
                }
                10 if packets > 0 => {
                    packets = size % 40 + 1;
                    rig.queue.set_capacity(now, Capacity::packets(packets)).unwrap();
                }
                _ => prop_assert!(!rig.held.is_empty() || rig.queue.choose(now).is_err()),
            }
            let sizes = rig.held.values().chain(chosen.iter().map(|chosen| &chosen.1));
            prop_assert_eq!(rig.queue.len(), sizes.clone().count());
            prop_assert!(bytes == 0 || sizes.sum::<u32>() <= bytes);
            prop_assert!(packets == 0 || rig.queue.len() <= before.max(packets as usize));
        }
    }
}
