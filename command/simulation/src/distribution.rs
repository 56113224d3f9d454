//! Distributions of times, small enough to store and fit to be pooled over runs.

use fairaqm_core::Nanos;
use fairaqm_core::units::{nanos, seconds};
use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Distribution {
    total_seconds: f64,
    least: Option<Nanos>,
    /// Rising times, each with the count of those that lie between the one before and it.
    bins: Vec<(Nanos, u64)>,
}

/// Collects a distribution.
pub struct Delays {
    histogram: Histogram<u64>,
    total_seconds: f64,
}

impl Default for Delays {
    fn default() -> Self {
        Self {
            histogram: Histogram::new(3).expect("three digits are a valid precision"),
            total_seconds: 0.0,
        }
    }
}

impl Delays {
    pub fn record(&mut self, delay: Nanos) {
        self.total_seconds += seconds(delay);
        self.histogram.record(delay).expect("the histogram resizes itself");
    }

    /// In nanoseconds, and `None` before the first.
    pub fn mean(&self) -> Option<f64> {
        (!self.histogram.is_empty()).then(|| 1e9 * self.total_seconds / self.histogram.len() as f64)
    }

    /// Joins rare values, so that a bin holds 1/400 of all, or 1/50 of the tail above it.
    pub fn finish(self) -> Distribution {
        let (all, mut bins, mut gathered) = (self.histogram.len(), Vec::<(Nanos, u64)>::new(), 0);
        let (mut above, mut previous) = (all, 0);
        for value in self.histogram.iter_recorded() {
            let least = (all / 400).min(above / 50);
            // A common value keeps its own bin, and does not draw rarer ones up to it.
            if gathered > 0 && value.count_at_value() >= least {
                bins.push((previous, std::mem::take(&mut gathered)));
            }
            (gathered, previous) = (gathered + value.count_at_value(), value.value_iterated_to());
            above -= value.count_at_value();
            if gathered >= least {
                bins.push((previous, std::mem::take(&mut gathered)));
            }
        }
        let least = (all > 0).then(|| self.histogram.min());
        Distribution { total_seconds: self.total_seconds, least, bins }
    }
}

impl Distribution {
    pub fn of(times: impl IntoIterator<Item = f64>) -> Self {
        let mut bins: Vec<_> = times.into_iter().map(|time| (nanos(time), 1)).collect();
        bins.sort_unstable();
        let total_seconds = bins.iter().map(|bin| seconds(bin.0)).sum();
        Self { total_seconds, least: bins.first().map(|bin| bin.0), bins }
    }

    pub fn pool<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut pooled = Self::default();
        for part in parts {
            pooled.total_seconds += part.total_seconds;
            pooled.least = pooled.least.into_iter().chain(part.least).min();
            pooled.bins.extend(&part.bins);
        }
        pooled.bins.sort();
        pooled
    }

    pub fn count(&self) -> u64 {
        self.bins.iter().map(|bin| bin.1).sum()
    }

    /// In seconds, as all that follow.
    pub fn mean(&self) -> Option<f64> {
        (self.count() > 0).then(|| self.total_seconds / self.count() as f64)
    }

    /// The least time that `part` of all do not exceed.
    pub fn quantile(&self, part: f64) -> Option<f64> {
        let (all, mut reached) = (self.count() as f64, 0);
        let bin = self.bins.iter().find(|(_, count)| {
            reached += count;
            reached as f64 / all >= part - 1e-12
        });
        bin.map(|(time, _)| seconds(*time))
    }

    /// The packet delay variation of RFC 5481: the 99.9th percentile, less the least.
    pub fn variation(&self) -> Option<f64> {
        Some(self.quantile(0.999)? - seconds(self.least?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of_milliseconds(range: std::ops::Range<u64>) -> Distribution {
        let mut delays = Delays::default();
        (1000 * range.start..1000 * range.end).for_each(|micros| delays.record(1000 * micros));
        delays.finish()
    }

    #[test]
    fn a_small_summary_keeps_the_percentiles() {
        let delays = of_milliseconds(0..100);
        assert!(delays.bins.len() < 1000 && delays.count() == 100_000);
        for (part, error) in [(0.5, 0.007), (0.99, 0.002)] {
            assert!((delays.quantile(part).unwrap() / (0.1 * part) - 1.0).abs() < error);
        }
    }

    #[test]
    fn a_pooled_percentile_is_no_mean_of_percentiles() {
        let pooled = Distribution::pool(&[of_milliseconds(0..10), of_milliseconds(100..110)]);
        assert!((pooled.quantile(0.99).unwrap() - 0.1098).abs() < 2e-4);
        assert!((pooled.mean().unwrap() - 0.055).abs() < 1e-5);
        assert_eq!(Distribution::default().quantile(0.5), None);
    }
}
