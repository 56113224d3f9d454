//! Which end of its packets a queue's users are at, for `classify = user`.
//!
//! Nothing in a packet tells a client from a server, so this goes by who talks to whom. Where all
//! traffic has one address at one end, that is a server. Otherwise the users are at the end with
//! fewer addresses, so that nobody gains by talking to more.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::CLASSIFY;
use crate::Nanos;
use crate::packet::Packet;
use crate::random::Random;
use crate::table::{Settings, Value};

/// The mean time between two sampled packets. It varies, or it could miss a periodic sender.
const SAMPLE_GAP: Nanos = 2_000_000;
/// The first census takes so many samples, and each further one twice as many as the last,
const FIRST_SAMPLES: usize = 16;
/// up to these.
const MOST_SAMPLES: usize = 256;
/// An address counts with this part of the bytes of an average pair. So pings and calls do not.
const LEAST_PART: f64 = 0.5;
/// One busiest address is clearly busier than the other with so much more of the bytes.
const CLEAR_LEAD: f64 = 0.004;
/// Drops are compared with those of this time,
const CONTEST: Nanos = 10_000_000_000;
/// of at most so many pairs of addresses.
const MOST_CONTESTANTS: usize = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Side {
    #[default]
    Source,
    Destination,
}

impl Side {
    /// Puts this side in the place of a `classify` of `user`, and tells whether there was one.
    pub fn fill_in(self, config: &mut Settings) -> bool {
        let is_open = config.has(&CLASSIFY) && config.text(&CLASSIFY) == "user";
        if is_open {
            let name = if self == Self::Source { "source" } else { "destination" };
            config.replace(&CLASSIFY, Value::Text(name.to_owned()));
        }
        is_open
    }
}

/// Digests of a source and a destination. They decide no packet's class, so a collision is harmless.
type Pair = [u64; 2];

pub(crate) struct Sides {
    users: Side,
    /// What the last census found. A change takes two in a row.
    found: Side,
    samples: Vec<(Pair, u32)>,
    wanted_samples: usize,
    next_sample: Nanos,
    /// Its own, so that the verdicts are those of a queue that was told the side.
    random: Random,
    contestants: Vec<Pair>,
    contest_start: Nanos,
}

fn pair_of(packet: &Packet) -> Pair {
    [packet.source, packet.destination].map(|address| FixedState::default().hash_one(address))
}

impl Sides {
    pub fn new() -> Self {
        Self {
            users: Side::Source,
            found: Side::Source,
            samples: Vec::with_capacity(MOST_SAMPLES),
            wanted_samples: FIRST_SAMPLES,
            next_sample: 0,
            random: Random::new(1),
            contestants: Vec::with_capacity(MOST_CONTESTANTS),
            contest_start: 0,
        }
    }

    pub fn users(&self) -> Side {
        self.users
    }

    #[inline]
    pub fn wants_sample(&self, now: Nanos) -> bool {
        now >= self.next_sample
    }

    /// Counts an arrival, and tells whether [`Self::users`] changed.
    pub fn sample(&mut self, now: Nanos, packet: &Packet) -> bool {
        self.next_sample = now.saturating_add(self.random.below(2 * SAMPLE_GAP as usize) as Nanos);
        self.samples.push((pair_of(packet), packet.bytes));
        if self.samples.len() < self.wanted_samples {
            return false;
        }
        let found = self.census();
        self.samples.clear();
        self.wanted_samples = (2 * self.wanted_samples).min(MOST_SAMPLES);
        let is_confirmed = std::mem::replace(&mut self.found, found) == found;
        is_confirmed && std::mem::replace(&mut self.users, found) != found
    }

    fn census(&mut self) -> Side {
        let total: f64 = self.samples.iter().map(|sample| f64::from(sample.1)).sum();
        self.samples.sort_unstable_by_key(|sample| sample.0);
        let pairs = self.samples.chunk_by(|a, b| a.0 == b.0).count();
        let [(sources, top_source), (destinations, top_destination)] = [0, 1].map(|end| {
            self.samples.sort_unstable_by_key(|sample| sample.0[end]);
            let addresses = self.samples.chunk_by(|a, b| a.0[end] == b.0[end]);
            let parts = addresses
                .map(|own| own.iter().map(|sample| f64::from(sample.1)).sum::<f64>() / total);
            let counted = parts.clone().filter(|part| *part >= LEAST_PART / pairs as f64);
            (counted.count(), parts.fold(0.0, f64::max))
        });
        match (sources, destinations) {
            // One user has crowded the others out, and the server still has more than it.
            (1, 1) if top_source > top_destination + CLEAR_LEAD => Side::Destination,
            (1, 1) if top_destination > top_source + CLEAR_LEAD => Side::Source,
            _ if sources == destinations => self.users,
            (1, _) => Side::Destination,
            (_, 1) => Side::Source,
            _ if sources < destinations => Side::Source,
            _ => Side::Destination,
        }
    }

    /// Counts a packet that was dropped or marked, and tells whether the side is in doubt: those
    /// who lose packets are several at both ends, and the two ends group them differently.
    pub fn is_in_doubt_after(&mut self, now: Nanos, signalled: &Packet) -> bool {
        if now - self.contest_start > CONTEST {
            self.contestants.clear();
            self.contest_start = now;
        }
        let pair = pair_of(signalled);
        if self.contestants.len() == MOST_CONTESTANTS || self.contestants.contains(&pair) {
            return false;
        }
        self.contestants.push(pair);
        let all = &self.contestants;
        let is_first = |end: usize, at: usize| all[..at].iter().all(|p| p[end] != all[at][end]);
        let [sources, destinations] =
            [0, 1].map(|end| (0..all.len()).filter(|at| is_first(end, *at)).count());
        (2..all.len()).contains(&sources.min(destinations))
    }
}
