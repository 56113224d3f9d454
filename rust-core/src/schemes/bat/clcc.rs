//! Closed-loop congestion control (section IV): an integral controller on the decrease factor
//! of each unresponsive class.

use super::{Class, Contract, DECREASE};
use crate::Nanos;
use crate::error::Result;
use crate::fairness::{Claim, water_level};
use crate::flow_table::FlowTable;
use crate::parts::Ticker;
use crate::scheme::Setup;
use crate::table::{Param, Settings};
use crate::units::Unit;

const CLCC: Param =
    Param::flag("clcc", true).help("Close the loop. Without it, this is plain BAT.");
const TARGET_RATIO: Param = Param::number("target_ratio", "0", 0.0, 1e6)
    .symbol("r_ref")
    .help("The rate of an unresponsive class over that of all responsive ones. 0 takes it from max-min fairness.")
    .per_class();
const CONTROL_PERIOD: Param = Param::quantity("control_period", "1s", Unit::Time, 1e-3, 1e3)
    .help("The time over which CLCC averages the rates, and between its steps.");
const GAIN: Param = Param::number("gain", "0.5", 0.0, 0.99)
    .symbol("-β")
    .help("CLCC's gain for errors above 50%. It is 3/4 of this above 10%, and half below.");
pub(super) const MIN_DECREASE: Param = Param::number("min_decrease", "0.0001", 1e-6, 1.0)
    .help("The lower bound on an adapted decrease factor.");
pub(super) const MAX_DECREASE: Param = Param::number("max_decrease", "1", 1e-6, 1.0)
    .help("The upper bound on an adapted decrease factor.");
pub(super) const PARAMS: &[Param] =
    &[CLCC, TARGET_RATIO, CONTROL_PERIOD, GAIN, MIN_DECREASE, MAX_DECREASE];

pub(super) fn target_ratio(config: &Settings) -> Option<f64> {
    Some(config.number(&TARGET_RATIO)).filter(|ratio| *ratio > 0.0)
}

pub(super) struct Clcc {
    ticker: Ticker,
    link_bytes_per_period: f64,
    gain: f64,
    min_decrease: f64,
    max_decrease: f64,
    last_ratio: f64,
    last_decrease: f64,
}

impl Clcc {
    pub fn new(setup: &Setup<'_>) -> Result<Option<Self>> {
        let config = setup.config;
        if !config.flag(&CLCC) {
            return Ok(None);
        }
        let [min, max] = [MIN_DECREASE, MAX_DECREASE].map(|p| config.number(&p));
        let mut decreases = setup.profiles.iter().map(|profile| profile.config.number(&DECREASE));
        if let Some(decrease) = decreases.find(|decrease| !(min..=max).contains(decrease)) {
            let bounds = format!("min_decrease to max_decrease, {min} to {max}");
            return Err(DECREASE.error(format!("{decrease} is outside {bounds}")));
        }
        Ok(Some(Self {
            ticker: Ticker::new(config.nanos(&CONTROL_PERIOD), setup.now),
            link_bytes_per_period: setup.link.bytes_per_second * config.number(&CONTROL_PERIOD),
            gain: config.number(&GAIN),
            min_decrease: min,
            max_decrease: max,
            last_ratio: 0.0,
            last_decrease: config.number(&DECREASE),
        }))
    }

    /// Goes on where `old` is.
    pub fn resume(&mut self, old: &Self) {
        self.ticker.resume(&old.ticker);
        (self.last_ratio, self.last_decrease) = old.last_step();
    }

    pub fn bound(&self, decrease: f64) -> f64 {
        decrease.clamp(self.min_decrease, self.max_decrease)
    }

    /// The ratio that was measured last, and the decrease factor that followed.
    pub fn last_step(&self) -> (f64, f64) {
        (self.last_ratio, self.last_decrease)
    }

    /// Periods without traffic would all be suspended, so one step serves any gap.
    pub fn catch_up(&mut self, now: Nanos, classes: &mut FlowTable<Class>, contracts: &[Contract]) {
        if self.ticker.due(now) == 0 {
            return;
        }
        self.step(classes, contracts);
        for class in classes.states_mut() {
            (class.offered_in_period, class.served_in_period) = (0, 0);
        }
    }

    fn step(&mut self, classes: &mut FlowTable<Class>, contracts: &[Contract]) {
        let link_bytes = self.link_bytes_per_period;
        let offered = |class: &Class| class.offered_in_period as f64 / link_bytes;
        let claim = |class: &Class| {
            let Contract { min_rate, max_rate, weight, .. } =
                contracts[usize::from(class.contract)];
            // What a responsive class offers is what it was left, not what it wants.
            let is_greedy = class.responsive && class.offered_in_period > 0;
            let demand = if is_greedy { max_rate } else { offered(class).min(max_rate) };
            Claim { guarantee: min_rate, weight, demand }
        };
        let level = water_level(1.0, classes.states().map(claim));
        let responsive = classes.states().filter(|class| class.responsive);
        let responsive_share: f64 = responsive.clone().map(|class| claim(class).share(level)).sum();
        let responsive_bytes: u64 = responsive.map(|class| class.served_in_period).sum();
        if responsive_bytes == 0 {
            return;
        }
        for class in classes.states_mut().filter(|class| !class.responsive) {
            let ratio = class.served_in_period as f64 / responsive_bytes as f64;
            let (target, share) = match contracts[usize::from(class.contract)].target_ratio {
                Some(target) => (target, target / (1.0 + target)),
                None => (claim(class).share(level) / responsive_share, claim(class).share(level)),
            };
            self.last_ratio = ratio;
            // Control preemption: a class that offers no more than its share keeps its factor.
            if offered(class) > share && target > 0.0 {
                self.last_decrease = self.adapt(class.decrease.into(), target, ratio);
                class.decrease = self.last_decrease as f32;
            }
        }
    }

    fn adapt(&self, decrease: f64, target: f64, ratio: f64) -> f64 {
        let error = (target - ratio) / target; // Equation 5.
        let beta = -self.gain
            * match error.abs() {
                0.5.. => 1.0,
                0.1.. => 0.75,
                _ => 0.5,
            };
        // Equation 6, with b0 = β D.
        self.bound(decrease + beta * decrease * error.max(-1e9))
    }
}
