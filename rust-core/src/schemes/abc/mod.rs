//! Activity-based congestion management: the queue of section 3.3.

pub mod fluid;
pub(crate) mod meter;
mod tuning;

use crate::advice::Advice;
use crate::entry::{Build, Entry, Gauge, Needs};
use crate::error::Result;
use crate::parts::DropProfile;
use crate::parts::pie::{self, Pie};
use crate::random::Random;
use crate::scheme::Measure;
use crate::scheme::{Arrival, Decision, Departure, Scheme, Setup};
use crate::table::Param;
use crate::{advice, classify};
use meter::ActivityMeter;

const PAPER: &str = "Menth and Zeitler, Activity-Based Congestion Management (ABC)";

const GAMMA: Param = Param::number("gamma", "3", 0.0, 100.0)
    .symbol("γ")
    .help("How strongly activity changes the drop probability. 0 treats all packets alike.");
const ACTIVITY_WEIGHT: Param = Param::number("activity_weight", "0.99", 0.0, 0.999_999_999)
    .symbol("w_A")
    .help("The weight of the past in the average activity.");
const BASE: Param = Param::choice("base", "profile", &["profile", "pie"])
    .help("Where the base probability comes from: the queue length, or PIE's delay controller, which `target_delay` and the parameters after it set.");
const PROFILE: Param = Param::text("profile", "11:0 17:0.01 24:1")
    .symbol("p(Q)")
    .help("The base probability over the queue length, as `packets:probability` points or as `pf-Q0-Q1-Q2-p1`.");

pub(crate) static ENTRY: Entry = Entry {
    name: "abc",
    summary: "Drops the packets of more active users more often. Meters any packet that no edge meter has tagged.",
    paper: PAPER,
    gauges: &[
        Gauge::new("average_activity", "The average activity of the arrivals, A_avg."),
        Gauge::new("base_probability", "The probability before activity is applied, p."),
    ],
    tables: &[
        crate::tuning::PARAMS,
        &[GAMMA, ACTIVITY_WEIGHT, PROFILE, BASE],
        pie::PARAMS,
        meter::PARAMS,
        &classify::params("user"),
    ],
    build: Build::Fifo(
        Needs { derive: tuning::derive, edge_meter: Some(&meter::ENTRY), ..Needs::buffer(50) },
        |setup| Ok(Box::new(Abc::new(setup)?)),
    ),
};

/// A base probability, with the logarithm that equation 5 needs.
#[derive(Clone, Copy)]
struct Probability {
    value: f64,
    log2: f64,
}

impl Probability {
    const ZERO: Self = Self { value: 0.0, log2: f64::NEG_INFINITY };

    fn new(value: f64) -> Self {
        Self { value, log2: value.log2() }
    }

    /// Equation 5.
    #[inline]
    fn adapt(self, gamma: f64, excess_activity: f64) -> f64 {
        // At 0 and 1 no exponent matters, and one that underflows would make 0^0.
        if self.value <= 0.0 || self.value >= 1.0 {
            return self.value;
        }
        (self.log2 * (-gamma * excess_activity).exp2()).exp2()
    }
}

/// The queue moves a packet at a time, so it soon comes back to a length that it had.
const REMEMBERED_LENGTHS: usize = 64;

enum Base {
    Profile(DropProfile),
    Pie(Pie),
}

impl Base {
    fn new(setup: &Setup<'_>) -> Result<Self> {
        let config = setup.config;
        let profile =
            DropProfile::parse(config.text(&PROFILE)).map_err(|why| PROFILE.error(why))?;
        let is_pie = config.text(&BASE) == "pie";
        if is_pie {
            setup.link_bytes_per_second()?;
        }
        Ok(if is_pie { Self::Pie(Pie::new(setup)) } else { Self::Profile(profile) })
    }
}

struct Abc {
    gamma: f64,
    activity_weight: f64,
    link_bytes_per_second: f64,
    base: Base,
    meter: ActivityMeter,
    average_activity: f64,
    base_probability: Probability,
    /// The profile at recent queue lengths, each in the place of its remainder.
    remembered: [(usize, Probability); REMEMBERED_LENGTHS],
}

impl Abc {
    fn new(setup: &Setup<'_>) -> Result<Self> {
        let config = setup.config;
        Ok(Self {
            gamma: config.number(&GAMMA),
            activity_weight: config.number(&ACTIVITY_WEIGHT),
            link_bytes_per_second: setup.link.bytes_per_second,
            base: Base::new(setup)?,
            meter: ActivityMeter::new(config, setup.profiles),
            average_activity: 0.0,
            base_probability: Probability::ZERO,
            remembered: [(usize::MAX, Probability::ZERO); REMEMBERED_LENGTHS],
        })
    }
}

impl Scheme for Abc {
    fn decide(&mut self, arrival: &Arrival<'_>, random: &mut Random) -> Decision {
        let Arrival { now, packet, label, backlog, .. } = *arrival;
        let activity =
            label.unwrap_or_else(|| self.meter.measure(now, arrival.class(), packet.bytes));
        // Equation 4.
        self.average_activity =
            self.activity_weight * self.average_activity + (1.0 - self.activity_weight) * activity;
        if self.average_activity < 1e-100 {
            self.average_activity = 0.0; // Subnormal numbers are slow.
        }
        self.base_probability = match &mut self.base {
            Base::Profile(profile) => {
                let known = &mut self.remembered[backlog.packets % REMEMBERED_LENGTHS];
                if known.0 != backlog.packets {
                    // Equation 11.
                    *known =
                        (backlog.packets, Probability::new(profile.at(backlog.packets as f64)));
                }
                known.1
            }
            Base::Pie(pie) => {
                pie.catch_up(now, || backlog.bytes as f64 / self.link_bytes_per_second);
                match pie.probability(backlog) {
                    same if same == self.base_probability.value => self.base_probability,
                    other => Probability::new(other),
                }
            }
        };
        let excess = activity - self.average_activity;
        Decision::draw(self.base_probability.adapt(self.gamma, excess), random)
    }

    fn departed(&mut self, departure: &Departure, _: &mut Random) {
        if let Base::Pie(pie) = &mut self.base {
            let bytes = departure.backlog.bytes + u64::from(departure.bytes);
            pie.catch_up(departure.now, || bytes as f64 / self.link_bytes_per_second);
        }
    }

    fn retune(&mut self, setup: &Setup<'_>) -> Result<()> {
        let mut old = std::mem::replace(self, Self::new(setup)?);
        if let (Base::Pie(pie), Base::Pie(old_pie)) = (&mut self.base, &mut old.base) {
            old_pie.catch_up(setup.now, || setup.backlog.bytes as f64 / old.link_bytes_per_second);
            pie.resume(old_pie);
        }
        old.meter.retune(setup.now, setup.config, setup.profiles);
        self.meter = old.meter;
        self.average_activity = old.average_activity;
        self.base_probability = old.base_probability;
        Ok(())
    }

    fn target_packets(&self, packet_size: f64) -> f64 {
        match &self.base {
            Base::Profile(profile) => profile.end().0,
            Base::Pie(pie) => pie.target() * self.link_bytes_per_second / packet_size,
        }
    }

    fn advice(&self, setup: &Setup<'_>) -> Vec<Advice> {
        let (link, target) = (&setup.link, self.target_packets(setup.link.mean_packet_size));
        Vec::from_iter(match &self.base {
            // No rule tunes PIE's target, so its default is judged too.
            Base::Pie(_) => advice::buffer_too_small(link, target, &pie::TARGET_DELAY)
                .map(|advice| advice.code.with(advice.text)),
            Base::Profile(profile) => {
                let cure = "raise `capacity` or lower `profile`";
                let is_confining = profile.end().1 == 1.0;
                advice::acts_as_drop_tail(link, profile.onset(), &[PROFILE], cure)
                    .or_else(|| advice::buffer_too_small(link, target, &PROFILE))
                    .or(advice::buffer_unused(link, target, &PROFILE).filter(|_| is_confining))
            }
        })
    }

    fn gauge(&self, index: usize) -> f64 {
        [self.average_activity, self.base_probability.value][index]
    }
}
