//! Core-stateless fair queueing: an edge labels each packet with its class's rate, and a FIFO drops
//! the part of that rate which lies above its estimate of the fair one.

use crate::Nanos;
use crate::classify::{self, ClassKey, Profile, WEIGHT};
use crate::entry::{Build, Entry, Gauge, Needs};
use crate::error::Result;
use crate::flow_table::{InlineTable, Slot};
use crate::packet::Packet;
use crate::random::Random;
use crate::scheme::{Arrival, Decision, Measure, Outcome, Reason, Scheme, Setup};
use crate::table::{Param, Settings};
use crate::units::{Unit, seconds};

const PAPER: &str = "Stoica, Shenker and Zhang, Core-Stateless Fair Queueing";

const RATE_MEMORY: Param = Param::quantity("rate_memory", "100ms", Unit::Time, 1e-6, 1e4)
    .symbol("K")
    .help("The time over which a class's rate is averaged. It should span several of its packets.");
const LINK_MEMORY: Param = Param::quantity("link_memory", "100ms", Unit::Time, 1e-6, 1e4)
    .symbol("K_α")
    .help("The time over which the rates of all arriving and all accepted packets are averaged.");
const UPDATE_INTERVAL: Param =
    Param::quantity("update_interval", "100ms", Unit::Time, 1e-6, 1e4).symbol("K_c").help(
        "How long the link must stay congested, or free, before the fair rate is estimated anew.",
    );
const CONGESTED_FILL: Param = Param::number("congested_fill", "0.5", 0.0, 1.0)
    .help("A free link counts as congested only once the queue fills this part of the buffer.");

/// Each overflow lowers the fair rate by this factor, down to the second of its last estimate.
const OVERFLOW_FACTOR: f64 = 0.99;
const LEAST_AFTER_OVERFLOWS: f64 = 0.75;
/// An estimate that is so many memories old counts for nothing.
const FORGOTTEN: f64 = 20.0;

pub(crate) static ENTRY: Entry = Entry {
    name: "csfq",
    summary: "Baseline: drops the part of each user's rate that lies above an estimate of the fair rate. Meters any packet that no edge meter has labelled.",
    paper: PAPER,
    gauges: &[Gauge::new(
        "fair_rate",
        "The estimate of the fair rate for a weight of 1, α, in bit/s. It is 0 while the link is free.",
    )],
    tables: &[
        &[RATE_MEMORY, LINK_MEMORY, UPDATE_INTERVAL, CONGESTED_FILL, WEIGHT],
        &classify::params("user"),
    ],
    build: Build::Fifo(Needs { edge_meter: Some(&METER), ..Needs::buffer(100) }, |setup| {
        Ok(Box::new(Csfq::new(setup)?))
    }),
};

pub(crate) static METER: Entry = Entry {
    name: "rate",
    summary: "CSFQ's edge meter: reads a user's rate in bit/s, over its weight.",
    paper: PAPER,
    gauges: &[],
    tables: &[&[RATE_MEMORY, WEIGHT], &classify::meter_params("source")],
    build: Build::Meter(|config, profiles| Ok(Box::new(RateMeter::new(config, profiles)))),
};

/// How an exponential average of a rate moves over a gap between two packets.
#[derive(Clone, Copy, Default)]
struct Step {
    kept: f64,
    /// What each byte of the later packet adds, in bit/s.
    per_byte: f64,
}

impl Step {
    #[inline(always)]
    fn over(gap: Nanos, memory: f64) -> Self {
        let memories = seconds(gap) / memory;
        // The series spares most packets an exponential, and holds for a gap of 0 too.
        let spread = if memories < 0.01 {
            1.0 - memories * (0.5 - memories / 6.0)
        } else {
            (1.0 - (-memories).exp()) / memories
        };
        Self { kept: 1.0 - spread * memories, per_byte: 8.0 * spread / memory }
    }
}

#[derive(Clone, Copy, Default)]
struct Estimate {
    rate: f64,
    time: Nanos,
}

struct RateMeter {
    memory: f64,
    /// By profile.
    weights: Vec<f64>,
    classes: InlineTable<Estimate>,
}

impl RateMeter {
    fn new(config: &Settings, profiles: &[Profile]) -> Self {
        Self {
            memory: config.number(&RATE_MEMORY),
            weights: profiles.iter().map(|profile| profile.config.number(&WEIGHT)).collect(),
            classes: InlineTable::new(config),
        }
    }
}

impl Measure for RateMeter {
    #[inline(always)]
    fn measure(&mut self, now: Nanos, class: ClassKey, bytes: u32) -> f64 {
        let memory = self.memory;
        let slot = self.classes.find_or_create(
            class,
            |_| Estimate { rate: 0.0, time: now },
            |_, estimate| seconds(now - estimate.time) > FORGOTTEN * memory,
        );
        let weight = self.weights[self.classes.profile(slot)];
        let estimate = &mut self.classes[slot];
        let step = Step::over(now - estimate.time, memory);
        *estimate = Estimate {
            rate: step.kept * estimate.rate + step.per_byte * f64::from(bytes),
            time: now,
        };
        estimate.rate / weight
    }

    fn retune(&mut self, _: Nanos, config: &Settings, profiles: &[Profile]) {
        let old = std::mem::replace(self, Self::new(config, profiles));
        self.classes = old.classes;
    }
}

/// What the queue has learned of its link's load.
#[derive(Clone, Copy, Default)]
struct Load {
    /// A and F, in bit/s, as of the last arrival.
    arriving: f64,
    accepted: f64,
    last_arrival: Nanos,
    last_step: Step,
    /// α, and what it was last estimated at. 0 while the link is free, which lets every label pass.
    fair_rate: f64,
    estimated_rate: f64,
    is_congested: bool,
    /// When the fair rate was last estimated, or the link last turned congested or free.
    since: Nanos,
    /// The largest label since the link was last congested or estimated.
    largest_label: f64,
}

struct Csfq {
    meter: RateMeter,
    link_rate: f64,
    link_memory: f64,
    update_interval: Nanos,
    capacity_bytes: f64,
    congested_bytes: f64,
    load: Load,
}

impl Csfq {
    fn new(setup: &Setup<'_>) -> Result<Self> {
        let config = setup.config;
        Ok(Self {
            meter: RateMeter::new(config, setup.profiles),
            link_rate: 8.0 * setup.link_bytes_per_second()?,
            link_memory: config.number(&LINK_MEMORY),
            update_interval: config.nanos(&UPDATE_INTERVAL),
            capacity_bytes: setup.link.capacity_bytes,
            congested_bytes: config.number(&CONGESTED_FILL) * setup.link.capacity_bytes,
            load: Load::default(),
        })
    }

    fn estimate_fair_rate(&mut self, now: Nanos, label: f64, queued_bytes: f64) {
        let load = &mut self.load;
        let is_congested = load.arriving >= self.link_rate
            && (load.is_congested || queued_bytes >= self.congested_bytes);
        load.largest_label = load.largest_label.max(label);
        if is_congested != load.is_congested {
            if is_congested && load.fair_rate == 0.0 {
                (load.fair_rate, load.estimated_rate) = (load.largest_label, load.largest_label);
            }
            (load.is_congested, load.since, load.largest_label) = (is_congested, now, label);
        } else if now - load.since >= self.update_interval {
            // A fair rate above every label drops nothing, so it need not rise any further.
            load.fair_rate = if is_congested {
                (load.fair_rate * self.link_rate / load.accepted).min(load.largest_label)
            } else {
                0.0
            };
            (load.estimated_rate, load.since, load.largest_label) = (load.fair_rate, now, label);
        }
    }
}

impl Scheme for Csfq {
    fn decide(&mut self, arrival: &Arrival<'_>, random: &mut Random) -> Decision {
        let Arrival { now, packet, label, backlog, .. } = *arrival;
        let label = label.unwrap_or_else(|| self.meter.measure(now, arrival.class(), packet.bytes));
        self.estimate_fair_rate(now, label, backlog.bytes as f64);
        let load = &mut self.load;
        let step = Step::over(now - load.last_arrival, self.link_memory);
        (load.last_arrival, load.last_step) = (now, step);
        load.arriving = step.kept * load.arriving + step.per_byte * f64::from(packet.bytes);
        load.accepted *= step.kept;
        Decision::draw(if label > 0.0 { 1.0 - self.relabel(label) / label } else { 0.0 }, random)
    }

    /// A packet that overflows has passed the fair rate's test, and so counts as accepted.
    fn settled(&mut self, packet: &Packet, _: Slot, outcome: Outcome) {
        let (load, overflows) = (&mut self.load, outcome.reason == Some(Reason::Overflow));
        if outcome.enqueued || overflows {
            load.accepted += load.last_step.per_byte * f64::from(packet.bytes);
        }
        if overflows {
            let least = LEAST_AFTER_OVERFLOWS * load.estimated_rate;
            load.fair_rate = (OVERFLOW_FACTOR * load.fair_rate).max(least);
        }
    }

    /// What is left of a class's rate behind this queue.
    #[inline]
    fn relabel(&self, label: f64) -> f64 {
        if self.load.fair_rate > 0.0 { label.min(self.load.fair_rate) } else { label }
    }

    fn retune(&mut self, setup: &Setup<'_>) -> Result<()> {
        let mut old = std::mem::replace(self, Self::new(setup)?);
        old.meter.retune(setup.now, setup.config, setup.profiles);
        (self.meter, self.load) = (old.meter, old.load);
        Ok(())
    }

    fn target_packets(&self, packet_size: f64) -> f64 {
        self.capacity_bytes / packet_size
    }

    fn gauge(&self, _: usize) -> f64 {
        self.load.fair_rate
    }
}
