//! RED's average and drop law (Floyd and Jacobson), under CPQ, CHOKe, FRED and RED itself.

use super::{DropProfile, Random};
use crate::error::Result;
use crate::params::Param;
use crate::registry::Gauge;
use crate::scheme::{Arrival, Decision, MEAN_PACKET_SIZE, Reason, Setup, Signal};
use crate::{Nanos, units};

pub(crate) const MIN_THRESHOLD: Param =
    Param::number("min_threshold", "0", 0.0, 1e9).symbol("min_th").help(
        "The average queue, in packets, at which RED starts to drop. 0 is a quarter of the buffer.",
    );
pub(crate) const MAX_THRESHOLD: Param = Param::number("max_threshold", "0", 0.0, 1e9)
    .symbol("max_th")
    .help("The average queue, in packets, at which RED reaches `max_probability`. 0 is half of the buffer.");
pub(crate) const MAX_PROBABILITY: Param = Param::number("max_probability", "0.02", 0.0, 1.0)
    .symbol("max_p")
    .help("RED's probability at `max_threshold`.");
pub(crate) const QUEUE_WEIGHT: Param = Param::number("queue_weight", "0.002", 1e-9, 1.0)
    .symbol("w_q")
    .help("The weight of each sample in the average queue.");
pub(crate) const GENTLE: Param = Param::flag("gentle", false)
    .help("Above `max_threshold`, rise to 1 at twice the threshold rather than at once.");
pub(crate) const PARAMS: &[Param] =
    &[MIN_THRESHOLD, MAX_THRESHOLD, MAX_PROBABILITY, QUEUE_WEIGHT, GENTLE];
pub(crate) const AVERAGE_QUEUE: Gauge =
    Gauge::new("average_queue", "RED's average queue, in packets.");

pub(crate) struct Red {
    pub average: f64,
    pub min_threshold: f64,
    pub max_threshold: f64,
    profile: DropProfile,
    weight: f64,
    packets_per_second: f64,
    decayed_until: Nanos,
    accepted_since_signal: f64,
}

impl Red {
    pub fn new(setup: &Setup<'_>) -> Result<Self> {
        let config = setup.config;
        let min = config.number_or(&MIN_THRESHOLD, setup.capacity_packets / 4.0);
        let max = config.number_or(&MAX_THRESHOLD, setup.capacity_packets / 2.0);
        if min >= max {
            return Err(MIN_THRESHOLD.error(format!("{min} must be below max_threshold, {max}")));
        }
        let certain_at = if config.flag(&GENTLE) { 2.0 * max } else { max };
        let max_probability = config.number(&MAX_PROBABILITY);
        Ok(Self {
            average: 0.0,
            min_threshold: min,
            max_threshold: max,
            profile: DropProfile::new(vec![(min, 0.0), (max, max_probability), (certain_at, 1.0)]),
            weight: config.number(&QUEUE_WEIGHT),
            packets_per_second: setup.link_bytes_per_second()? / config.number(&MEAN_PACKET_SIZE),
            decayed_until: 0,
            accepted_since_signal: 0.0,
        })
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
            // RFC 3168, section 5: past the thresholds RED drops even ECN-capable packets.
            return Decision::certain(Signal::Drop(Reason::Forced));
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
