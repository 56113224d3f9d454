//! What happens in each phase of a scenario, in its main direction.

use fairaqm_core::Nanos;
use fairaqm_core::units::seconds;
use fairaqm_scenario::{Phases, Scenario};

use crate::measurement::PhaseMeasurement;

pub struct PhaseRecorder<'a> {
    scenario: &'a Scenario,
    phases: Phases,
    is_reversed: bool,
    measured: Vec<PhaseMeasurement>,
}

impl<'a> PhaseRecorder<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        let phases = Phases::of(scenario);
        let measured = vec![PhaseMeasurement::default(); phases.names.len()];
        Self { scenario, phases, is_reversed: scenario.is_mainly_reversed(), measured }
    }

    /// The phase of something that happens to a group's packet at a queue.
    pub fn at_queue(&mut self, group: usize, now: Nanos) -> Option<&mut PhaseMeasurement> {
        self.at(group, seconds(now))
    }

    /// The phase in which a packet that has now arrived left its last queue.
    pub fn at_receiver(&mut self, group: usize, now: Nanos) -> Option<&mut PhaseMeasurement> {
        let users = &self.scenario.groups[group];
        let last = if users.is_reversed { users.first } else { users.last };
        self.at(group, seconds(now) - self.scenario.bottlenecks[last].delay)
    }

    fn at(&mut self, group: usize, time: f64) -> Option<&mut PhaseMeasurement> {
        let counts = self.scenario.groups[group].is_reversed == self.is_reversed
            && (self.scenario.warmup..self.scenario.duration).contains(&time);
        Some(&mut self.measured[self.phases.at(time).filter(|_| counts)?])
    }

    pub fn finish(mut self, end: Nanos) -> Vec<PhaseMeasurement> {
        // What leaves a queue later arrives after the end.
        let delay = self.scenario.bottlenecks.iter().map(|link| link.delay).fold(0.0, f64::max);
        let end = (seconds(end) - delay).min(self.scenario.duration);
        for (phase, measured) in self.measured.iter_mut().enumerate() {
            measured.seconds =
                self.phases.seconds(phase, end) - self.phases.seconds(phase, self.scenario.warmup);
        }
        self.measured
    }
}
