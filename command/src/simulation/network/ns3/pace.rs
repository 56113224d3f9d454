//! When a link whose rate varies has sent a frame.

use fairaqm_core::Nanos;
use fairaqm_scenario::Bottleneck;
use fairaqm_scenario::data::Trace;

use crate::simulation::plan::{Link, RateStep};

const PPP_HEADER_BYTES: u32 = 2;

pub enum Pace<'a> {
    Constant,
    Trace(Trace),
    Steps { cycle: &'a [RateStep], at: usize, until: Nanos, end: Nanos },
}

impl<'a> Pace<'a> {
    /// Nothing matters after `end`.
    pub fn new(spec: &Bottleneck, link: &'a Link, end: Nanos) -> Self {
        match (spec.deliveries(), link.steps.first()) {
            (Some(trace), _) => Self::Trace(trace),
            (_, Some(first)) => Self::Steps { cycle: &link.steps, at: 0, until: first.length, end },
            _ => Self::Constant,
        }
    }

    /// For a frame that the link starts on now. Frames come in the order of time.
    pub fn finish(&mut self, mut now: Nanos, frame_bytes: u32) -> Nanos {
        match self {
            Self::Constant => now,
            // A trace knows no framing.
            Self::Trace(trace) => trace.deliver(now, frame_bytes - PPP_HEADER_BYTES),
            Self::Steps { cycle, at, until, end } => {
                let mut nanobits = 8_000_000_000 * u128::from(frame_bytes);
                while now <= *end {
                    let rate = u128::from(cycle[*at].rate);
                    let room = rate * u128::from(until.saturating_sub(now));
                    if nanobits <= room {
                        return now + nanobits.div_ceil(rate) as Nanos;
                    }
                    (nanobits, now) = (nanobits - room, now.max(*until));
                    *at = (*at + 1) % cycle.len();
                    *until += cycle[*at].length;
                }
                now
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_takes_each_step_at_its_own_rate() {
        const SECOND: Nanos = 1_000_000_000;
        let cycle = [8000, 0, 16_000].map(|rate| RateStep { rate, length: SECOND });
        let mut pace = Pace::Steps { cycle: &cycle, at: 0, until: SECOND, end: 9 * SECOND };
        assert_eq!(pace.finish(0, 500), SECOND / 2);
        assert_eq!(pace.finish(SECOND / 2, 1500), 5 * SECOND / 2);
        assert_eq!(pace.finish(9 * SECOND / 2, 2000), 6 * SECOND);
        assert!(pace.finish(6 * SECOND, 1_000_000) > 9 * SECOND);
    }
}
