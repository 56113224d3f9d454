//! When a link whose rate varies has sent a frame.

use fairaqm_core::Nanos;
use fairaqm_scenario::Bottleneck;
use fairaqm_scenario::data::Trace;
use fairaqm_simulation::plan::{Link, RateStep};

const PPP_HEADER_BYTES: u32 = 2;

enum Course<'a> {
    Constant,
    Trace(Trace),
    Steps { cycle: &'a [RateStep], at: usize, until: Nanos },
}

pub struct Pace<'a> {
    course: Course<'a>,
    /// Nothing matters after this.
    end: Nanos,
    stall: Nanos,
}

impl<'a> Pace<'a> {
    pub fn new(spec: &Bottleneck, link: &'a Link, end: Nanos) -> Self {
        let course = match (spec.deliveries(), link.steps.first()) {
            (Some(trace), _) => Course::Trace(trace),
            (_, Some(first)) => Course::Steps { cycle: &link.steps, at: 0, until: first.length },
            _ => Course::Constant,
        };
        Self { course, end, stall: 0 }
    }

    /// What a frame takes of its link. A trace knows no framing.
    pub fn charged(&self, frame_bytes: u32) -> u32 {
        frame_bytes - if matches!(self.course, Course::Trace(_)) { PPP_HEADER_BYTES } else { 0 }
    }

    /// The part of the last frame's time that was a wait: all of it on a trace, and on steps what it
    /// took beyond its time at the rate at which it ended.
    pub fn stall(&self) -> Nanos {
        self.stall
    }

    /// For a frame that the link starts on now. Frames come in the order of time.
    pub fn finish(&mut self, start: Nanos, frame_bytes: u32) -> Nanos {
        let charged = self.charged(frame_bytes);
        let (finish, sending) = match &mut self.course {
            Course::Constant => (start, 0),
            Course::Trace(trace) => (trace.deliver(start, charged), 0),
            Course::Steps { cycle, at, until } => {
                let whole = 8_000_000_000 * u128::from(frame_bytes);
                let (mut nanobits, mut now) = (whole, start);
                loop {
                    let rate = u128::from(cycle[*at].rate);
                    let room = rate * u128::from(until.saturating_sub(now));
                    if nanobits <= room {
                        let time = |nanobits: u128| nanobits.div_ceil(rate) as Nanos;
                        break (now + time(nanobits), time(whole));
                    } else if now > self.end {
                        break (now, 0);
                    }
                    (nanobits, now) = (nanobits - room, now.max(*until));
                    *at = (*at + 1) % cycle.len();
                    *until += cycle[*at].length;
                }
            }
        };
        self.stall = (finish - start).saturating_sub(sending);
        finish
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_takes_each_step_at_its_own_rate() {
        const SECOND: Nanos = 1_000_000_000;
        let cycle = [8000, 0, 16_000].map(|rate| RateStep { rate, length: SECOND });
        let course = Course::Steps { cycle: &cycle, at: 0, until: SECOND };
        let mut pace = Pace { course, end: 9 * SECOND, stall: 0 };
        assert_eq!(pace.finish(0, 500), SECOND / 2);
        assert_eq!(pace.finish(SECOND / 2, 1500), 5 * SECOND / 2);
        assert_eq!(pace.stall(), 5 * SECOND / 4);
        assert_eq!(pace.finish(9 * SECOND / 2, 2000), 6 * SECOND);
        assert!(pace.finish(6 * SECOND, 1_000_000) > 9 * SECOND);
    }
}
