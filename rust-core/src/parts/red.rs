//! RED's average and drop law (Floyd and Jacobson), under CPQ, CHOKe, FRED and RED itself.

use super::drop_profile::DropProfile;
use crate::advice::{Advice, AdviceCode};
use crate::entry::Gauge;
use crate::error::Result;
use crate::link::{ECN, Link};
use crate::packet::Packet;
use crate::random::Random;
use crate::scheme::{Arrival, Decision, Reason, Setup, Signal};
use crate::table::{Param, Settings};
use crate::tuning::band;
use crate::{Nanos, advice, units};

pub(crate) const MIN_THRESHOLD: Param =
    Param::number("min_threshold", "0", 0.0, 1e9).symbol("min_th").help(
        "The average queue, in packets, at which RED starts to drop. 0 is a quarter of the buffer; but a 0 that you set is 0 with `mark_forced`, or where a quarter is not below `max_threshold`.",
    );
pub(crate) const MAX_THRESHOLD: Param = Param::number("max_threshold", "0", 0.0, 1e9)
    .symbol("max_th")
    .help("The average queue, in packets, at which RED reaches `max_probability`. 0 is half of the buffer. Equal thresholds make a step.");
pub(crate) const MAX_PROBABILITY: Param = Param::number("max_probability", "0.02", 0.0, 1.0)
    .symbol("max_p")
    .help("RED's probability at `max_threshold`.");
pub(crate) const QUEUE_WEIGHT: Param = Param::number("queue_weight", "0.002", 1e-9, 1.0)
    .symbol("w_q")
    .help("The weight of each sample in the average queue.");
pub(crate) const GENTLE: Param = Param::flag("gentle", false)
    .help("Above `max_threshold`, rise to 1 at twice the threshold rather than at once.");
pub(crate) const MARK_FORCED: Param = Param::flag("mark_forced", false).help(
    "With `ecn`, mark rather than drop past the thresholds, as DCTCP needs. Unless you set it, it is on for equal thresholds and for a `min_threshold` that is truly 0.",
);
pub(crate) const PARAMS: &[Param] =
    &[MIN_THRESHOLD, MAX_THRESHOLD, MAX_PROBABILITY, QUEUE_WEIGHT, GENTLE, MARK_FORCED];
pub(crate) const AVERAGE_QUEUE: Gauge =
    Gauge::new("average_queue", "RED's average queue, in packets.");

/// Whether the user asked for a lower threshold of 0 that cannot stand for `derived`.
fn means_zero(config: &Settings, derived: f64) -> bool {
    sets_zero_threshold(config)
        && (config.flag(&MARK_FORCED) || derived >= config.number(&MAX_THRESHOLD))
}

/// Fills in the thresholds.
pub(crate) fn derive(config: &mut Settings, link: &Link) {
    derive_as(config, [0.25, 0.5].map(|part| part * link.capacity_packets));
}

/// As [`derive`], for `tuning = auto`.
pub(crate) fn tune(config: &mut Settings, span: f64) {
    let thresholds = [span / 4.0, span / 2.0];
    if sets_zero_threshold(config) {
        // Here a 0 is always meant as it stands.
        config.propose(&MARK_FORCED, 1.0);
    } else {
        derive_as(config, band(config, [&MIN_THRESHOLD, &MAX_THRESHOLD], thresholds));
    }
    config.propose(&QUEUE_WEIGHT, 2.0 / span);
    if config.number(&MIN_THRESHOLD) < config.number(&MAX_THRESHOLD) {
        config.propose(&GENTLE, 1.0);
    }
}

/// Takes these thresholds where the user left them to the core.
fn derive_as(config: &mut Settings, [min, max]: [f64; 2]) {
    if !means_zero(config, min) {
        config.derive(&MIN_THRESHOLD, min);
    }
    let is_step = config.number(&MIN_THRESHOLD) == config.number(&MAX_THRESHOLD);
    if is_step || config.number(&MIN_THRESHOLD) == 0.0 {
        config.propose(&MARK_FORCED, 1.0);
    }
    config.derive(&MAX_THRESHOLD, max);
}

fn sets_zero_threshold(config: &Settings) -> bool {
    config.asked(&MIN_THRESHOLD) == Some(0.0) && config.asked(&MAX_THRESHOLD) > Some(0.0)
}

pub(crate) struct Red {
    pub average: f64,
    pub min_threshold: f64,
    pub max_threshold: f64,
    profile: DropProfile,
    /// What a packet gets past the thresholds.
    pub forced: Signal,
    weight: f64,
    packets_per_second: f64,
    decayed_until: Nanos,
    accepted_since_signal: f64,
}

impl Red {
    pub fn new(setup: &Setup<'_>) -> Result<Self> {
        let config = setup.config;
        let (min, max) = (config.number(&MIN_THRESHOLD), config.number(&MAX_THRESHOLD));
        if min > max {
            let problem = format!("{min} must be below max_threshold, {max}, or equal to it");
            return Err(MIN_THRESHOLD.error(problem));
        }
        let certain_at = if config.flag(&GENTLE) { 2.0 * max } else { max };
        let max_probability = config.number(&MAX_PROBABILITY);
        Ok(Self {
            average: 0.0,
            min_threshold: min,
            max_threshold: max,
            profile: DropProfile::new(vec![(min, 0.0), (max, max_probability), (certain_at, 1.0)]),
            forced: if config.flag(&MARK_FORCED) && config.flag(&ECN) {
                Signal::Congestion(Reason::Forced)
            } else {
                // RFC 3168, section 5: past the thresholds RED drops even ECN-capable packets.
                Signal::Drop(Reason::Forced)
            },
            weight: config.number(&QUEUE_WEIGHT),
            packets_per_second: setup.link_bytes_per_second()? / setup.link.mean_packet_size,
            decayed_until: 0,
            accepted_since_signal: 0.0,
        })
    }

    /// Takes new values and keeps the average.
    pub fn retune(&mut self, setup: &Setup<'_>) -> Result<()> {
        let Self { average, decayed_until, accepted_since_signal, .. } = *self;
        *self = Self { average, decayed_until, accepted_since_signal, ..Self::new(setup)? };
        Ok(())
    }

    pub fn advice(&self, setup: &Setup<'_>) -> Vec<Advice> {
        let (config, link) = (setup.config, &setup.link);
        let buffer = advice::acts_as_drop_tail(
            link,
            self.min_threshold,
            &[MIN_THRESHOLD],
            "raise `capacity` or lower `min_threshold`",
        )
        .or_else(|| advice::buffer_too_small(link, self.max_threshold, &MAX_THRESHOLD));
        let is_meant_for_dctcp = config.flag(&ECN) && self.weight == 1.0;
        let drops = (is_meant_for_dctcp && !config.flag(&MARK_FORCED)).then(|| {
            AdviceCode::DropsForMarks.with(
                "RED drops even ECN-capable packets above `max_threshold`, where DCTCP expects \
                 marks; set `mark_forced`",
            )
        });
        let zero = (sets_zero_threshold(config) && self.min_threshold > 0.0).then(|| {
            AdviceCode::ZeroIsDerived.with(format!(
                "a `min_threshold` of 0 stands for {:.0} packets here; for a true 0, set \
                 `mark_forced` or a tiny threshold",
                self.min_threshold
            ))
        });
        [buffer, drops, zero].into_iter().flatten().collect()
    }

    pub fn marks_forced(&self, packet: &Packet) -> bool {
        packet.ecn_capable && matches!(self.forced, Signal::Congestion(_))
    }

    /// Updates the average for an arrival.
    #[inline]
    pub fn observe(&mut self, arrival: &Arrival<'_>) {
        self.decay_while_idle(arrival);
        self.sample(arrival.backlog.packets);
    }

    /// Lowers the average as if the link had sampled an empty queue once per packet time.
    #[inline]
    pub fn decay_while_idle(&mut self, arrival: &Arrival<'_>) {
        if let Some(empty_since) = arrival.empty_since {
            // Dropped arrivals do not end the idle time, nor may they count it twice.
            let idle = units::seconds(arrival.now - empty_since.max(self.decayed_until));
            self.decayed_until = arrival.now;
            // Flushed to 0 before it turns subnormal, which is slow.
            self.average = match self.average {
                1e-12.. => self.average * (1.0 - self.weight).powf(idle * self.packets_per_second),
                _ => 0.0,
            };
        }
    }

    #[inline]
    pub fn sample(&mut self, packets: usize) {
        self.average += self.weight * (packets as f64 - self.average);
    }

    /// p_b, with both thresholds multiplied by `stretch`.
    #[inline]
    pub fn probability(&self, stretch: f64) -> f64 {
        self.profile.at(self.average / stretch)
    }

    /// Draws against p_a = p_b / (1 - count p_b), which spaces the signals evenly.
    #[inline]
    pub fn decide(&mut self, random: &mut Random) -> Decision {
        let base = self.probability(1.0);
        if base >= 1.0 {
            self.accepted_since_signal = 0.0;
            return Decision::certain(self.forced);
        }
        // The count includes this packet, as in ns-3's RED and INET's.
        let count = self.accepted_since_signal + 1.0;
        let probability = base / (1.0 - count * base).max(base);
        if random.chance(probability) {
            self.accepted_since_signal = 0.0;
            return Decision {
                signal: Signal::Congestion(Reason::Early),
                probability,
                ..Decision::ACCEPT
            };
        }
        self.count_accepted();
        Decision { probability, ..Decision::ACCEPT }
    }

    /// Counts a packet that passed, with or without a draw.
    #[inline]
    pub fn count_accepted(&mut self) {
        let is_congested = self.average > self.min_threshold;
        self.accepted_since_signal =
            if is_congested { self.accepted_since_signal + 1.0 } else { 0.0 };
    }
}
