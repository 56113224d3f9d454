//! Plain RED: the queue under CPQ, CHOKe and FRED, on its own.

use crate::advice::Advice;
use crate::entry::{Build, Entry};
use crate::error::Result;
use crate::parts::red::{self, Red};
use crate::random::Random;
use crate::scheme::{Arrival, Decision, Scheme, Setup};

pub(crate) static ENTRY: Entry = Entry {
    name: "classic-red",
    summary: "Baseline: drops at random as the average queue grows, whoever sent the packet.",
    paper: "Floyd and Jacobson, Random Early Detection Gateways for Congestion Avoidance",
    gauges: &[red::AVERAGE_QUEUE],
    tables: &[red::PARAMS],
    build: Build::queue(red::derive, |setup| Ok(Box::new(ClassicRed(Red::new(setup)?)))),
};

struct ClassicRed(Red);

impl Scheme for ClassicRed {
    fn decide(&mut self, arrival: &Arrival<'_>, random: &mut Random) -> Decision {
        self.0.observe(arrival);
        self.0.decide(random)
    }

    fn retune(&mut self, setup: &Setup<'_>) -> Result<()> {
        self.0.retune(setup)
    }

    fn target_packets(&self, _: f64) -> f64 {
        self.0.max_threshold
    }

    fn advice(&self, setup: &Setup<'_>) -> Vec<Advice> {
        self.0.advice(setup)
    }

    fn gauge(&self, _: usize) -> f64 {
        self.0.average
    }
}
