//! Which events count, and which sample of a series they fall into.

use fairaqm_core::Nanos;

use crate::plan::SAMPLES;

#[derive(Clone, Copy, Default)]
pub struct Timeline {
    pub warmup: Nanos,
    pub duration: Nanos,
    pub step: Nanos,
}

impl Timeline {
    pub fn counts(self, now: Nanos) -> bool {
        (self.warmup..self.duration).contains(&now)
    }

    /// `amount`, or 0 outside the measured time.
    pub fn counted(self, now: Nanos, amount: u32) -> u64 {
        if self.counts(now) { amount.into() } else { 0 }
    }

    /// The length of the measured time.
    pub fn measured(self, end: Nanos) -> Nanos {
        end.saturating_sub(self.warmup).max(1)
    }

    pub fn series<T: Clone + Default>(self) -> Vec<T> {
        vec![T::default(); SAMPLES as usize]
    }

    pub fn sample<T>(self, series: &mut [T], now: Nanos) -> Option<&mut T> {
        series.get_mut(self.whole_samples(now))
    }

    pub fn add(self, series: &mut [u64], now: Nanos, amount: u32) {
        if let Some(sum) = self.sample(series, now) {
            *sum += u64::from(amount);
        }
    }

    pub fn whole_samples(self, until: Nanos) -> usize {
        (until / self.step) as usize
    }
}
