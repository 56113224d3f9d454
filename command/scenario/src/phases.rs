//! The phases of a scenario whose link or load changes in a few clear steps.

use fairaqm_core::units::Unit;

use crate::Scenario;

/// More would be a trace, which the time series show better.
const MOST_PHASES: usize = 8;

/// Times that repeat after the last.
pub struct Phases {
    pub names: Vec<String>,
    /// When each one ends.
    ends: Vec<f64>,
}

impl Phases {
    /// By the steps of the first link that has any, or else by when endless users come and go.
    pub fn of(scenario: &Scenario) -> Self {
        let mut phases: Vec<(String, f64)> = Vec::new();
        if let Some(link) = scenario.bottlenecks.iter().find(|link| !link.steps.is_empty()) {
            for (step, nth) in link.steps.iter().zip(1..).take(MOST_PHASES + 1) {
                let end = phases.last().map_or(0.0, |last| last.1) + step.seconds;
                phases.push((format!("step {nth}, {}", Unit::Rate.format(step.rate)), end));
            }
        } else {
            let endless = scenario.groups.iter().filter(|g| g.count > 0 && !g.has_transfers());
            let changes = endless.flat_map(|group| [group.start.min, group.end(scenario.duration)]);
            let mut ends: Vec<_> = changes.filter(|time| *time > scenario.warmup).collect();
            ends.push(scenario.duration);
            ends.sort_by(f64::total_cmp);
            ends.dedup();
            for end in ends {
                let start = phases.last().map_or(scenario.warmup, |last| last.1);
                let [from, to] = [start, end].map(|time| Unit::Time.format(time));
                phases.push((format!("{from} to {to}"), end));
            }
        }
        if !(2..=MOST_PHASES).contains(&phases.len()) {
            phases.clear();
        }
        let (names, ends) = phases.into_iter().unzip();
        Self { names, ends }
    }

    pub fn at(&self, time: f64) -> Option<usize> {
        let time = time % self.ends.last()?;
        self.ends.iter().position(|end| time < *end)
    }

    /// The start and the end of each time that a phase has between two others.
    pub fn visits(&self, phase: usize, from: f64, to: f64) -> impl Iterator<Item = [f64; 2]> {
        let period = self.ends[self.ends.len() - 1];
        let own = [phase.checked_sub(1).map_or(0.0, |before| self.ends[before]), self.ends[phase]];
        let cycles = (from / period) as u64..(to / period).ceil() as u64;
        cycles.map(move |cycle| own.map(|time| (cycle as f64 * period + time).clamp(from, to)))
    }

    /// How much of the time up to `until` falls in a phase.
    pub fn seconds(&self, phase: usize, until: f64) -> f64 {
        let period = self.ends[self.ends.len() - 1];
        let start = phase.checked_sub(1).map_or(0.0, |before| self.ends[before]);
        let length = self.ends[phase] - start;
        let cycles = (until / period).floor();
        cycles * length + (until - cycles * period - start).clamp(0.0, length)
    }
}
