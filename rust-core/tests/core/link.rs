//! Feeds a queue with open-loop arrivals and drains it at a fixed rate.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, channel};

use fairaqm_core::params::Value;
use fairaqm_core::{Action, Advice, AdviceCode, Capacity, Config, LinkFacts, Packet, Queue};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

pub const MS: u64 = 1_000_000;
pub const SECOND: u64 = 1000 * MS;
pub const AUTO: (&str, &str) = ("tuning", "auto");

/// Queues get a link of 10 Mb/s and their paper's constants, unless the settings say otherwise.
pub fn config(scheme: &str, settings: &[(&str, &str)]) -> Config {
    let mut config = Config::new(scheme).unwrap();
    if config.entry().is_queue() {
        config.set("link_rate", "10Mbps").unwrap();
    }
    if TUNABLE.contains(&scheme) {
        config.set("tuning", "paper").unwrap();
    }
    settings.iter().for_each(|(name, value)| config.set(name, value).unwrap());
    config
}

pub fn queue(scheme: &str, settings: &[(&str, &str)]) -> Queue {
    let packets = fairaqm_core::registry::find(scheme).unwrap().default_packets().unwrap();
    sized_queue(scheme, settings, packets)
}

pub fn sized_queue(scheme: &str, settings: &[(&str, &str)], packets: u32) -> Queue {
    Queue::new(&config(scheme, settings), Capacity::packets(packets), 1).unwrap()
}

pub fn in_bytes(scheme: &str, settings: &[(&str, &str)], bytes: u32) -> Queue {
    Queue::new(&config(scheme, settings), Capacity::bytes(bytes), 1).unwrap()
}

/// A queue with only these settings, on a link, and the advice that it gives.
pub fn on_link(
    scheme: &str,
    settings: &[(&str, &str)],
    capacity: Capacity,
    facts: LinkFacts,
) -> (Queue, Receiver<AdviceCode>) {
    let mut config = Config::new(scheme).unwrap();
    settings.iter().for_each(|(name, text)| config.set(name, text).unwrap());
    let (sender, codes) = channel();
    let adviser = Box::new(move |advice: &Advice| _ = sender.send(advice.code));
    (Queue::on_link(&config, capacity, 1, Some(facts), Some(adviser)).unwrap(), codes)
}

/// The effective value of a numeric parameter.
pub fn number(queue: &Queue, name: &str) -> f64 {
    match queue.value(name).unwrap() {
        Value::Number(number) => number,
        Value::Text(text) => panic!("{name} is `{text}`"),
    }
}

pub fn gauges(queue: &Queue) -> Vec<f64> {
    (0..).map_while(|index| queue.gauge(index)).collect()
}

/// The five schemes, and FABA's forerunner.
pub const TUNABLE: [&str; 6] = ["abc", "faba", "sfed", "bat", "cpq", "fsreqm"];

/// A UDP packet from 10.0.0.0 plus `user`.
pub fn packet(user: u32, bytes: u32) -> Packet {
    Packet::udp(
        ((0x0a00_0000 + user).to_be_bytes(), 4000).into(),
        ([192, 0, 2, 1], 80).into(),
        bytes,
    )
}

/// As [`packet`], and ECN-capable.
pub fn capable(user: u32, bytes: u32) -> Packet {
    let mut packet = packet(user, bytes);
    packet.ecn_capable = true;
    packet
}

#[track_caller]
pub fn assert_near(measured: f64, expected: f64, relative: f64) {
    assert!(
        (measured - expected).abs() <= relative * expected.abs(),
        "{measured} is not {expected}"
    );
}

/// The Mb/s that each source, given by its packet and its Mb/s, gets through 10 Mb/s in the
/// second half of the time.
pub fn throughputs(queue: &mut Queue, sources: &[(Packet, f64)], seconds: u64) -> Vec<f64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
    let mut due = |source: usize, nth: u64| {
        let (packet, mbps) = sources[source];
        let slot = nth as f64 + random.next_u32() as f64 / 2_f64.powi(32);
        ((slot * 8e3 * f64::from(packet.bytes) / mbps) as u64, nth)
    };
    let mut next: Vec<_> = (0..sources.len()).map(|source| due(source, 0)).collect();
    let mut waiting = VecDeque::<(usize, u64)>::new();
    let mut delivered = vec![0.0; sources.len()];
    let mut link_free_at = 0;
    loop {
        let (source, (now, nth)) =
            next.iter().copied().enumerate().min_by_key(|arrival| arrival.1).unwrap();
        if now >= seconds * SECOND {
            return delivered;
        }
        while let Some(&(owner, arrived)) = waiting.front().filter(|_| link_free_at <= now) {
            let start = link_free_at.max(arrived);
            queue.dequeue(start).unwrap();
            waiting.pop_front();
            let bytes = sources[owner].0.bytes;
            link_free_at = start + 800 * u64::from(bytes);
            if 2 * start >= seconds * SECOND {
                delivered[owner] += 16e-6 * f64::from(bytes) / seconds as f64;
            }
        }
        let verdict = queue.enqueue(now, &sources[source].0).unwrap();
        if let Some(position) = verdict.evict {
            waiting.remove(position);
        }
        if verdict.action != Action::Drop {
            waiting.push_back((source, now));
        }
        next[source] = due(source, nth + 1);
    }
}

/// Users 0, 1, ... who send full packets at these Mb/s.
pub fn users(rates: &[f64]) -> Vec<(Packet, f64)> {
    rates.iter().zip(0..).map(|(rate, user)| (packet(user, 1500), *rate)).collect()
}
