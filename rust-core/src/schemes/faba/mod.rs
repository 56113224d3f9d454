//! FABA and its forerunner SFED: a token bucket per flow, filled by departures.
//!
//! Tokens are integers, so that σ, the buckets and the queue add up to T exactly.

mod shares;
mod tuning;

use crate::advice::Advice;
use crate::classify::{self, WEIGHT};
use crate::entry::{Build, Entry, Gauge};
use crate::error::Result;
use crate::flow_table::{Handle, InlineTable, Slot};
use crate::packet::Packet;
use crate::parts::DropProfile;
use crate::random::Random;
use crate::scheme::{Arrival, Backlog, Decision, Departure, Outcome, Scheme, Setup};
use crate::table::Param;
use crate::{advice, memory};
use shares::Shares;

const ALPHA: Param = Param::number("alpha", "1", 0.01, 100.0)
    .symbol("α")
    .help("The tokens in the system, as a multiple of the buffer.");
const LAMBDA1: Param = Param::number("lambda1", "0.5", 0.0, 1.0)
    .symbol("λ1")
    .help("The fill of a bucket below which drops begin.");
const LAMBDA2: Param = Param::number("lambda2", "0.25", 0.0, 1.0)
    .symbol("λ2")
    .help("The fill at which the probability is `max_probability`. It is 1 at an empty bucket.");
const MAX_PROBABILITY: Param = Param::number("max_probability", "0.02", 0.0, 1.0)
    .symbol("max_p")
    .help("The probability at a fill of `lambda2`.");
const BYTE_MODE: Param = Param::flag("byte_mode", false)
    .help("Charge a packet by its size, which shares bytes rather than packets.")
    .fixed();

pub(crate) static FABA: Entry = Entry {
    name: "faba",
    summary: "A token bucket per flow, refilled at random as packets leave. Constant time per packet.",
    build: Build::queue(tuning::derive, |setup| Ok(Box::new(Faba::new(setup, Variant::Faba)?))),
    ..SFED
};

pub(crate) static SFED: Entry = Entry {
    name: "sfed",
    summary: "FABA's forerunner, which refills the buckets in turn. Time per packet grows with the flows.",
    paper: "Kamra, Saran, Sen and Shorey, Fair adaptive bandwidth allocation: a rate control based active queue management discipline",
    gauges: &[
        Gauge::new("active_flows", "The number of buckets, N."),
        Gauge::new("spare_tokens", "The tokens in no bucket and no packet, σ."),
        Gauge::new(
            "visits",
            "The buckets refilled or trimmed per departure, over the last 256 or so.",
        ),
    ],
    tables: &[
        crate::tuning::PARAMS,
        &[ALPHA, LAMBDA1, LAMBDA2, MAX_PROBABILITY, BYTE_MODE, WEIGHT],
        &classify::params("flow"),
    ],
    build: Build::queue(tuning::derive, |setup| Ok(Box::new(Faba::new(setup, Variant::Sfed)?))),
};

type Tokens = i64;
const PER_PACKET: Tokens = 1 << 20;
const PER_BYTE: Tokens = 1 << 10;
/// FABA visits at most so many buckets per departure. Where the paper asks for more visits, each
/// moves more tokens: a bucket's deletion frees O(T) tokens, which would otherwise cost O(T) time.
const MAX_VISITS: Tokens = 8;
/// SFED hands out every token singly.
const SFED_MAX_TOKENS: Tokens = 1_000_000;
/// The weight of one departure in the gauge `visits`.
const VISITS_WEIGHT: f64 = 1.0 / 256.0;

#[derive(Clone, Copy, PartialEq)]
enum Variant {
    Faba,
    Sfed,
}

#[derive(Clone, Copy, Default)]
struct Bucket {
    /// x_j.
    tokens: Tokens,
    /// Where [`Shares`] lists the bucket; `None` until its first packet is enqueued.
    place: Option<u32>,
}

struct Faba {
    variant: Variant,
    byte_mode: bool,
    /// One token of the paper: a packet, or in byte mode a packet of the mean size.
    token: Tokens,
    /// T.
    total: Tokens,
    /// σ.
    spare: Tokens,
    /// f_p, over x_j / L_N.
    profile: DropProfile,
    buckets: InlineTable<Bucket>,
    shares: Shares<Handle>,
    visits_since_departure: u64,
    mean_visits: f64,
}

impl Faba {
    fn new(setup: &Setup<'_>, variant: Variant) -> Result<Self> {
        let config = setup.config;
        let (lambda2, lambda1) = config.ordered(&LAMBDA2, &LAMBDA1)?;
        let byte_mode = config.flag(&BYTE_MODE);
        let token =
            if byte_mode { setup.link.mean_packet_size as Tokens * PER_BYTE } else { PER_PACKET };
        let tokens = config.number(&ALPHA) * setup.link.capacity_packets;
        let most = if variant == Variant::Sfed { SFED_MAX_TOKENS } else { 1000 * SFED_MAX_TOKENS };
        if tokens > most as f64 {
            return Err(ALPHA
                .error(format!("times the buffer it gives {tokens} tokens; the most is {most}")));
        }
        let total = ((tokens * token as f64) as Tokens).max(1);
        let points = vec![(0.0, 1.0), (lambda2, config.number(&MAX_PROBABILITY)), (lambda1, 0.0)];
        Ok(Self {
            variant,
            byte_mode,
            token,
            total,
            spare: total,
            profile: DropProfile::new(points),
            buckets: InlineTable::new(config),
            shares: Shares::new(setup.profiles),
            visits_since_departure: 0,
            mean_visits: 0.0,
        })
    }

    #[inline]
    fn cost(&self, bytes: u32) -> Tokens {
        if self.byte_mode { Tokens::from(bytes) * PER_BYTE } else { PER_PACKET }
    }

    /// L_N, or with weights L_i of section 6.1.
    #[inline]
    fn height(&self, slot: Slot) -> Tokens {
        ((self.total as f64 * self.shares.of(self.buckets.profile(slot))) as Tokens).max(1)
    }

    /// Moves tokens from σ into a bucket, or back where `tokens` is negative.
    #[inline]
    fn give(&mut self, slot: Slot, tokens: Tokens) {
        self.buckets[slot].tokens += tokens;
        self.spare -= tokens;
    }

    /// Returns the height.
    #[inline]
    fn trim(&mut self, slot: Slot) -> Tokens {
        let height = self.height(slot);
        self.give(slot, (height - self.buckets[slot].tokens).min(0));
        height
    }

    /// Step 4 of sections 4.1 and 4.2.
    fn create_bucket(&mut self, slot: Slot) {
        let place = self.shares.add(self.buckets.profile(slot), self.buckets.handle(slot));
        self.buckets[slot].place = Some(place);
        self.give(slot, self.height(slot));
        if self.variant == Variant::Sfed {
            for profile in 0..self.shares.profiles() {
                for place in 0..self.shares.members(profile).len() {
                    self.trim(self.buckets.slot(self.shares.members(profile)[place]));
                    self.visits_since_departure += 1;
                }
            }
        }
    }

    /// Step 5 of sections 4.1 and 4.2.
    fn delete_bucket(&mut self, slot: Slot) {
        self.give(slot, -self.buckets[slot].tokens);
        if let Some(place) = self.buckets[slot].place
            && let Some(moved) = self.shares.remove(self.buckets.profile(slot), place)
        {
            let moved = self.buckets.slot(moved);
            self.buckets[moved].place = Some(place);
        }
        self.buckets.remove(slot);
    }

    /// The paper takes all buckets to be full while the queue is empty, and deletes full ones.
    /// Random refills alone leave some half empty, with no departure to come.
    fn delete_all_buckets(&mut self) {
        for profile in 0..self.shares.profiles() {
            while let Some(&bucket) = self.shares.members(profile).last() {
                self.delete_bucket(self.buckets.slot(bucket));
            }
        }
    }

    /// Step 3 of section 4.1.
    fn distribute_in_turn(&mut self) {
        while self.spare >= self.token
            && let Some(bucket) = self.shares.next_in_turn()
        {
            let slot = self.buckets.slot(bucket);
            self.visits_since_departure += 1;
            self.give(slot, self.token);
            if self.buckets[slot].tokens >= self.height(slot) {
                self.delete_bucket(slot);
            }
        }
    }

    /// Starts to fetch what the next picks will need: a place in the list, and then its bucket.
    /// Two of each, as an arrival may take a draw in between.
    #[inline(never)]
    fn read_ahead(&self, mut random: Random) {
        let picks = [(); 4].map(|()| self.shares.pick(&mut random));
        picks[2..].iter().flatten().for_each(|place| memory::prefetch(*place));
        picks[..2].iter().flatten().for_each(|bucket| self.buckets.expect(**bucket));
    }

    /// Step 3 of section 4.2, with β = |σ| / max(Q, 1) + 1.
    #[inline]
    fn distribute_at_random(&mut self, returned: Tokens, queued: usize, random: &mut Random) {
        let per_queued_packet = self.token * queued.max(1) as Tokens;
        let (visits, portion) = if self.spare.abs() < per_queued_packet {
            (1, returned)
        } else {
            let extra = self.spare.abs() / per_queued_packet;
            let visits = (extra + 1).min(MAX_VISITS);
            (visits, (extra * self.token + returned) / visits)
        };
        for _ in 0..visits {
            let Some(&bucket) = self.shares.pick(random) else { return };
            if self.buckets.is_large() {
                self.read_ahead(random.clone());
            }
            let slot = self.buckets.slot(bucket);
            self.visits_since_departure += 1;
            self.give(slot, if self.spare > 0 { portion } else { -portion });
            if self.buckets[slot].tokens > self.height(slot) {
                self.delete_bucket(slot);
            }
        }
    }
}

impl Scheme for Faba {
    fn decide(&mut self, arrival: &Arrival<'_>, random: &mut Random) -> Decision {
        if arrival.backlog.packets == 0 {
            self.delete_all_buckets();
            self.spare = self.total;
        }
        let slot =
            self.buckets.find_or_create(arrival.class(), |_| Bucket::default(), |_, _| false);
        if self.buckets[slot].place.is_none() {
            return Decision::ACCEPT.with_ticket(slot); // A new bucket is full.
        }
        let height = self.trim(slot);
        let fill = self.buckets[slot].tokens as f64 / height as f64;
        Decision::draw(self.profile.at(fill), random).with_ticket(slot)
    }

    fn settled(&mut self, packet: &Packet, slot: Slot, outcome: Outcome) {
        if self.buckets[slot].place.is_none() {
            if !outcome.enqueued {
                return self.buckets.remove(slot);
            }
            self.create_bucket(slot);
        }
        if outcome.enqueued {
            self.buckets[slot].tokens -= self.cost(packet.bytes);
        }
    }

    fn departed(&mut self, departure: &Departure, random: &mut Random) {
        let returned = self.cost(departure.bytes);
        self.spare += returned;
        match self.variant {
            Variant::Sfed => self.distribute_in_turn(),
            Variant::Faba => self.distribute_at_random(returned, departure.backlog.packets, random),
        }
        let visits = std::mem::take(&mut self.visits_since_departure) as f64;
        self.mean_visits += VISITS_WEIGHT * (visits - self.mean_visits);
    }

    fn retune(&mut self, setup: &Setup<'_>) -> Result<()> {
        let old = std::mem::replace(self, Self::new(setup, self.variant)?);
        self.spare = old.spare + self.total - old.total;
        (self.buckets, self.mean_visits) = (old.buckets, old.mean_visits);
        self.shares.resume(old.shares);
        if self.byte_mode != old.byte_mode {
            // A change of `tuning` has changed the unit of the tokens.
            self.delete_all_buckets();
            let Backlog { packets, bytes } = setup.backlog;
            let held = if self.byte_mode {
                bytes as Tokens * PER_BYTE
            } else {
                packets as Tokens * PER_PACKET
            };
            self.spare = self.total - held;
        }
        Ok(())
    }

    fn target_packets(&self, packet_size: f64) -> f64 {
        let per_packet =
            if self.byte_mode { packet_size * PER_BYTE as f64 } else { self.token as f64 };
        self.total as f64 / per_packet
    }

    fn advice(&self, setup: &Setup<'_>) -> Vec<Advice> {
        let (link, tokens) = (&setup.link, self.target_packets(setup.link.mean_packet_size));
        let onset = tokens * (1.0 - setup.config.number(&LAMBDA1));
        let cure = "lower `alpha` or raise `lambda1`";
        let drop_tail = advice::acts_as_drop_tail(link, onset, &[ALPHA, LAMBDA1], cure);
        Vec::from_iter(drop_tail.or(advice::buffer_unused(link, tokens, &ALPHA)))
    }

    fn gauge(&self, index: usize) -> f64 {
        [self.buckets.len() as f64, self.spare as f64 / self.token as f64, self.mean_visits][index]
    }
}

#[cfg(test)]
mod tests;
