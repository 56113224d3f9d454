//! Bandwidth Allocation Technology: a transmit probability per class, steered by AIMD.
//!
//! Rates are fractions of the link's rate throughout, as equation 1 needs.

mod clcc;
mod tuning;

use crate::advice::Advice;
use crate::classify::{self, WEIGHT};
use crate::entry::{Build, Entry, Gauge};
use crate::error::Result;
use crate::flow_table::{FlowTable, Slot};
use crate::link::Link;
use crate::packet::{Packet, TCP};
use crate::parts::Ticker;
use crate::random::Random;
use crate::scheme::{Arrival, Decision, Departure, Outcome, Scheme, Setup};
use crate::table::{MAX_RATE, Param, Settings};
use crate::units::Unit;
use crate::{Nanos, advice, units};
use clcc::Clcc;

const MIN_RATE: Param = Param::quantity("min_rate", "0bps", Unit::Rate, 0.0, MAX_RATE)
    .symbol("f_min")
    .help("The rate guaranteed to a class.")
    .per_class();
const MAX_CLASS_RATE: Param = Param::quantity("max_rate", "0bps", Unit::Rate, 0.0, MAX_RATE)
    .symbol("f_max")
    .help("The most that a class may get. 0 is no limit.")
    .per_class();
const RESPONSIVE: Param = Param::choice("responsive", "if-tcp", &["if-tcp", "yes", "no"])
    .help("Whether a class backs off under loss. CLCC steers the classes that do not. `if-tcp` goes by the class's first packet.")
    .per_class();
const INTERVAL: Param = Param::quantity("interval", "4ms", Unit::Time, 1e-6, 10.0)
    .symbol("Δt")
    .help("The time between updates of the transmit probabilities.");
const COARSE_STEP: Param = Param::number("coarse_step", "0.03125", 1e-6, 0.999)
    .symbol("w")
    .help("The step that brings a class back between its minimum and maximum rates.");
const INCREASE: Param = Param::number("increase", "0.0078125", 1e-6, 1.0)
    .symbol("C")
    .help("The additive increase while there is excess bandwidth, times `weight`.");
const DECREASE: Param = Param::number("decrease", "0.0078125", 1e-6, 1.0)
    .symbol("D")
    .help("The multiplicative decrease while there is none. CLCC starts from it.")
    .per_class();
const LOW_LEVEL: Param = Param::number("low_level", "0.25", 0.0, 1.0)
    .help("The part of the buffer below which there is excess bandwidth, B = 1.");
const HIGH_LEVEL: Param = Param::number("high_level", "0.75", 0.0, 1.0)
    .help("The part of the buffer above which there is none. Between the levels, B = 1 while the queue falls.");
const EXCESS_WEIGHT: Param = Param::number("excess_weight", "0.03125", 1e-6, 1.0)
    .help("The weight of each interval in the average of B.");
const RATE_WEIGHT: Param = Param::number("rate_weight", "0.125", 1e-6, 1.0)
    .help("The weight of each interval in a class's offered rate, O.");

pub(crate) static ENTRY: Entry = Entry {
    name: "bat",
    summary: "Rate-based dropping per class, with a closed loop (CLCC) that holds unresponsive classes to their share.",
    paper: "Pletka, Kind, Waldvogel and Mannal, Active Queue Management for Fair Bandwidth Allocation of Mixed Responsive and Non-Responsive Traffic Using a Closed-Loop Congestion Control Scheme",
    gauges: &[
        Gauge::new("average_excess", "The average of the excess bandwidth signal B."),
        Gauge::new("rate_ratio", "Unresponsive over responsive rate in CLCC's last period, r."),
        Gauge::new("adapted_decrease", "The decrease factor that CLCC set last, D_UDP."),
    ],
    tables: &[
        crate::tuning::PARAMS,
        &[MIN_RATE, MAX_CLASS_RATE, WEIGHT, RESPONSIVE, INTERVAL, COARSE_STEP, INCREASE, DECREASE],
        &[LOW_LEVEL, HIGH_LEVEL, EXCESS_WEIGHT, RATE_WEIGHT],
        clcc::PARAMS,
        &classify::params("tcp-or-not"),
    ],
    build: Build::queue(tuning::derive, |setup| Ok(Box::new(Bat::new(setup)?))),
};

/// Intervals replayed after a gap. A class that is silent for longer starts afresh.
const MAX_CATCH_UP: u64 = 1024;
/// A class that offers less than this part of the link has no record worth keeping.
const NEGLIGIBLE_RATE: f64 = 1e-12;

#[derive(Clone, Copy)]
struct Contract {
    min_rate: f64,
    max_rate: f64,
    weight: f64,
    decrease: f64,
    responsive: Option<bool>,
    target_ratio: Option<f64>,
}

impl Contract {
    fn new(config: &Settings, link_rate: f64) -> Result<Self> {
        let (min, max) = (config.number(&MIN_RATE), config.number(&MAX_CLASS_RATE));
        if min > max {
            let [min, max] = [min, max].map(|rate| Unit::Rate.format(rate));
            return Err(MIN_RATE.error(format!("{min} must not exceed the maximum rate, {max}")));
        }
        Ok(Self {
            min_rate: min / link_rate,
            max_rate: max / link_rate,
            weight: config.number(&WEIGHT),
            decrease: config.number(&DECREASE),
            responsive: Some(config.text(&RESPONSIVE))
                .filter(|r| *r != "if-tcp")
                .map(|r| r == "yes"),
            target_ratio: clcc::target_ratio(config),
        })
    }
}

struct Class {
    /// T_i.
    transmit: f64,
    /// O_i.
    offered_rate: f64,
    /// D_i.
    decrease: f32,
    offered_in_interval: u64,
    offered_in_period: u64,
    served_in_period: u64,
    contract: u16,
    responsive: bool,
    is_tcp: bool,
}

struct Bat {
    contracts: Vec<Contract>,
    classes: FlowTable<Class>,
    clcc: Option<Clcc>,
    ticker: Ticker,
    link: Link,
    link_bytes_per_interval: f64,
    coarse_step: f64,
    increase: f64,
    low_bytes: f64,
    high_bytes: f64,
    excess_weight: f64,
    rate_weight: f64,
    average_excess: f64,
    previous_bytes: u64,
}

impl Bat {
    fn new(setup: &Setup<'_>) -> Result<Self> {
        let config = setup.config;
        let link_bytes_per_second = setup.link_bytes_per_second()?;
        let contracts =
            setup.profiles.iter().map(|p| Contract::new(&p.config, 8.0 * link_bytes_per_second));
        let contracts: Vec<_> = contracts.collect::<Result<_>>()?;
        if contracts[1..].iter().map(|contract| contract.min_rate).sum::<f64>() > 1.0 + 1e-9 {
            return Err(
                MIN_RATE.error("the classes' minimum rates add up to more than the link's rate")
            );
        }
        let (low, high) = config.ordered(&LOW_LEVEL, &HIGH_LEVEL)?;
        let interval = config.nanos(&INTERVAL);
        Ok(Self {
            contracts,
            classes: FlowTable::new(config),
            clcc: Clcc::new(setup)?,
            ticker: Ticker::new(interval, setup.now),
            link: setup.link,
            link_bytes_per_interval: link_bytes_per_second * units::seconds(interval),
            coarse_step: config.number(&COARSE_STEP),
            increase: config.number(&INCREASE),
            low_bytes: low * setup.link.capacity_bytes,
            high_bytes: high * setup.link.capacity_bytes,
            excess_weight: config.number(&EXCESS_WEIGHT),
            rate_weight: config.number(&RATE_WEIGHT),
            average_excess: 1.0,
            previous_bytes: 0,
        })
    }

    /// Runs the periodic work that fell due while the queue held `queued_bytes`.
    #[inline]
    fn catch_up(&mut self, now: Nanos, queued_bytes: u64) {
        if let intervals @ 1.. = self.ticker.due(now) {
            self.run_intervals(intervals, now, queued_bytes);
        }
    }

    #[inline(never)]
    fn run_intervals(&mut self, intervals: u64, now: Nanos, queued_bytes: u64) {
        if intervals > MAX_CATCH_UP {
            for class in self.classes.states_mut() {
                (class.transmit, class.offered_rate, class.offered_in_interval) = (1.0, 0.0, 0);
            }
            (self.average_excess, self.previous_bytes) = (1.0, queued_bytes);
        } else {
            (0..intervals).for_each(|_| self.update(queued_bytes));
        }
        if let Some(clcc) = &mut self.clcc {
            clcc.catch_up(now, &mut self.classes, &self.contracts);
        }
    }

    fn update(&mut self, queued_bytes: u64) {
        let is_falling = queued_bytes < self.previous_bytes;
        let level = queued_bytes as f64;
        let has_excess = level <= self.low_bytes || (level < self.high_bytes && is_falling);
        self.previous_bytes = queued_bytes;
        self.average_excess += self.excess_weight * (f64::from(has_excess) - self.average_excess);
        let contract_of = |class: &Class| self.contracts[usize::from(class.contract)];
        let guaranteed: f64 = self.classes.states().map(|class| contract_of(class).min_rate).sum();
        for class in self.classes.states_mut() {
            let offered = std::mem::take(&mut class.offered_in_interval) as f64;
            let sample = offered / self.link_bytes_per_interval;
            class.offered_rate += self.rate_weight * (sample - class.offered_rate);
            if class.offered_rate < NEGLIGIBLE_RATE {
                class.offered_rate = 0.0;
            }
            let Contract { min_rate, max_rate, weight, .. } = contract_of(class);
            let served_rate = class.transmit * class.offered_rate;
            // Equation 1.
            let transmit = if served_rate <= min_rate {
                class.transmit + self.coarse_step
            } else if served_rate > max_rate {
                class.transmit * (1.0 - self.coarse_step)
            } else if has_excess {
                let open_to_class = min_rate + (1.0 - guaranteed).max(0.0);
                class.transmit + self.increase * weight * open_to_class * self.average_excess
            } else {
                class.transmit * (1.0 - f64::from(class.decrease) * class.offered_rate)
            };
            // Above 0, or the class would count as below its minimum and get a coarse step up.
            class.transmit = transmit.clamp(1e-9, 1.0);
        }
    }
}

impl Scheme for Bat {
    fn decide(&mut self, arrival: &Arrival<'_>, random: &mut Random) -> Decision {
        self.catch_up(arrival.now, arrival.backlog.bytes);
        let is_tcp = arrival.packet.protocol == TCP;
        let new_class = |profile: usize| Class {
            transmit: 1.0,
            offered_rate: 0.0,
            decrease: self.contracts[profile].decrease as f32,
            offered_in_interval: 0,
            offered_in_period: 0,
            served_in_period: 0,
            contract: profile as u16,
            responsive: self.contracts[profile].responsive.unwrap_or(is_tcp),
            is_tcp,
        };
        let is_idle =
            |_, class: &Class| class.offered_rate == 0.0 && class.offered_in_interval == 0;
        let slot = self.classes.find_or_create(arrival.class(), new_class, is_idle);
        let class = &mut self.classes[slot];
        class.offered_in_interval += u64::from(arrival.packet.bytes);
        class.offered_in_period += u64::from(arrival.packet.bytes);
        Decision::draw(1.0 - class.transmit, random).with_ticket(slot)
    }

    fn settled(&mut self, packet: &Packet, slot: Slot, outcome: Outcome) {
        if outcome.enqueued {
            self.classes[slot].served_in_period += u64::from(packet.bytes);
        }
    }

    fn departed(&mut self, departure: &Departure, _: &mut Random) {
        self.catch_up(departure.now, departure.backlog.bytes + u64::from(departure.bytes));
    }

    fn retune(&mut self, setup: &Setup<'_>) -> Result<()> {
        let mut old = std::mem::replace(self, Self::new(setup)?);
        old.catch_up(setup.now, setup.backlog.bytes);
        self.ticker.resume(&old.ticker);
        (self.average_excess, self.previous_bytes) = (old.average_excess, old.previous_bytes);
        self.classes = old.classes;
        if let (Some(clcc), Some(old)) = (&mut self.clcc, &old.clcc) {
            clcc.resume(old);
        }
        for class in self.classes.states_mut() {
            class.offered_rate *= old.link.bytes_per_second / self.link.bytes_per_second;
            let contract = &self.contracts[usize::from(class.contract)];
            class.responsive = contract.responsive.unwrap_or(class.is_tcp);
            class.decrease = match &self.clcc {
                Some(clcc) if !class.responsive => clcc.bound(class.decrease.into()),
                _ => contract.decrease,
            } as f32;
            if old.clcc.is_none() {
                (class.offered_in_period, class.served_in_period) = (0, 0);
            }
        }
        Ok(())
    }

    fn target_packets(&self, packet_size: f64) -> f64 {
        self.high_bytes / packet_size
    }

    fn advice(&self, setup: &Setup<'_>) -> Vec<Advice> {
        let onset = self.low_bytes / setup.link.mean_packet_size;
        let cure = "lower `low_level`";
        Vec::from_iter(advice::acts_as_drop_tail(&setup.link, onset, &[LOW_LEVEL], cure))
    }

    fn gauge(&self, index: usize) -> f64 {
        let open_loop = (0.0, self.contracts[0].decrease);
        let (ratio, decrease) = self.clcc.as_ref().map_or(open_loop, Clcc::last_step);
        [self.average_excess, ratio, decrease][index]
    }
}
