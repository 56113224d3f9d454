//! PIE's controller (RFC 8033, sections 4.1 to 4.4), as a source of a base probability.

use super::timeline::Ticker;
use crate::Nanos;
use crate::scheme::{Backlog, Setup};
use crate::table::Param;
use crate::units::Unit;

pub(crate) const TARGET_DELAY: Param =
    Param::quantity("target_delay", "15ms", Unit::Time, 1e-6, 10.0)
        .symbol("QDELAY_REF")
        .help("The queueing delay that PIE holds.");
const UPDATE_INTERVAL: Param = Param::quantity("pie_interval", "15ms", Unit::Time, 1e-6, 10.0)
    .symbol("T_UPDATE")
    .help("The time between updates of PIE's probability.");
const ALPHA: Param = Param::number("pie_alpha", "0.125", 0.0, 1e3)
    .symbol("alpha")
    .help("PIE's gain on the distance from the target, per second.");
const BETA: Param = Param::number("pie_beta", "1.25", 0.0, 1e3)
    .symbol("beta")
    .help("PIE's gain on the change in delay, per second.");
const MAX_BURST: Param = Param::quantity("pie_max_burst", "150ms", Unit::Time, 0.0, 10.0)
    .symbol("MAX_BURST")
    .help("How long PIE lets a burst pass without drops.");
pub(crate) const PARAMS: &[Param] = &[TARGET_DELAY, UPDATE_INTERVAL, ALPHA, BETA, MAX_BURST];
/// For PIE as a queue of its own.
pub(crate) const CAP_STEPS: Param = Param::flag("cap_steps", true)
    .help("From a probability of 0.1 on, raise it by at most 0.02 per update (section 5.5).");

/// By then an empty queue's probability has decayed by 0.98^1024, which is 1e-9.
const MAX_CATCH_UP: u64 = 1024;
/// Section 4.2: below each probability, the step is divided by so much.
const AUTO_TUNING: [(f64, f64); 6] =
    [(1e-6, 2048.0), (1e-5, 512.0), (1e-4, 128.0), (1e-3, 32.0), (1e-2, 8.0), (0.1, 2.0)];

pub(crate) struct Pie {
    target: f64,
    interval: f64,
    alpha: f64,
    beta: f64,
    max_burst: f64,
    caps_steps: bool,
    two_packets: u64,
    ticker: Ticker,
    probability: f64,
    previous_delay: f64,
    burst_allowance: f64,
}

impl Pie {
    pub fn new(setup: &Setup<'_>) -> Self {
        let config = setup.config;
        Self {
            target: config.number(&TARGET_DELAY),
            interval: config.number(&UPDATE_INTERVAL),
            alpha: config.number(&ALPHA),
            beta: config.number(&BETA),
            max_burst: config.number(&MAX_BURST),
            caps_steps: config.has(&CAP_STEPS) && config.flag(&CAP_STEPS),
            two_packets: 2 * setup.link.mean_packet_size as u64,
            ticker: Ticker::new(config.nanos(&UPDATE_INTERVAL), setup.now),
            probability: 0.0,
            previous_delay: 0.0,
            burst_allowance: config.number(&MAX_BURST),
        }
    }

    /// Goes on where `old` is.
    pub fn resume(&mut self, old: &Self) {
        self.ticker.resume(&old.ticker);
        self.probability = old.probability;
        self.previous_delay = old.previous_delay;
        self.burst_allowance = old.burst_allowance.min(self.max_burst);
    }

    /// In seconds.
    pub fn target(&self) -> f64 {
        self.target
    }

    pub fn drop_probability(&self) -> f64 {
        self.probability
    }

    /// Runs the updates that fell due while the queueing delay was so many seconds.
    #[inline]
    pub fn catch_up(&mut self, now: Nanos, delay: impl Fn() -> f64) {
        for _ in 0..self.ticker.due(now).min(MAX_CATCH_UP) {
            self.update(delay());
        }
    }

    fn update(&mut self, delay: f64) {
        let step = self.alpha * (delay - self.target) + self.beta * (delay - self.previous_delay);
        let tuning = AUTO_TUNING.iter().find(|(below, _)| self.probability < *below);
        let step = step / tuning.map_or(1.0, |(_, divisor)| *divisor);
        let is_capped = self.caps_steps && self.probability >= 0.1;
        self.probability += if is_capped { step.min(0.02) } else { step };
        if delay == 0.0 && self.previous_delay == 0.0 {
            self.probability *= 0.98;
        }
        self.probability = self.probability.clamp(0.0, 1.0);
        let is_calm = self.probability == 0.0 && delay.max(self.previous_delay) < self.target / 2.0;
        self.burst_allowance =
            if is_calm { self.max_burst } else { (self.burst_allowance - self.interval).max(0.0) };
        self.previous_delay = delay;
    }

    /// The probability for an arrival: 0 during a burst, and where a drop would idle the link.
    #[inline]
    pub fn probability(&self, backlog: Backlog) -> f64 {
        let is_light = self.previous_delay < self.target / 2.0 && self.probability < 0.2;
        if self.burst_allowance > 0.0 || is_light || backlog.bytes <= self.two_packets {
            return 0.0;
        }
        self.probability
    }
}
