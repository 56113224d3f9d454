//! An x axis with round ticks, also where its places are logarithms.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use plotters::coord::types::RangedCoordf64;

pub struct Axis {
    places: RangedCoordf64,
    is_log: bool,
}

impl Axis {
    pub fn new(places: Range<f64>, is_log: bool) -> Self {
        Self { places: places.into(), is_log }
    }
}

/// The places of 1, 2 and 5 times the powers of ten, or of as few of these as there is room for.
fn log_ticks(places: Range<f64>, most: usize) -> Vec<f64> {
    let ticks = |factors: &[f64]| -> Vec<f64> {
        let decades = (places.start.floor() as i32..=places.end as i32).map(f64::from);
        let all = decades.flat_map(|decade| factors.iter().map(move |one| decade + one.log10()));
        all.filter(|place| places.contains(place)).collect()
    };
    let choices = [&[1.0, 2.0, 5.0][..], &[1.0, 3.0]].map(ticks);
    choices.into_iter().find(|ticks| ticks.len() <= most).unwrap_or_else(|| {
        let powers = ticks(&[1.0]);
        powers.iter().copied().step_by(powers.len().div_ceil(most)).collect()
    })
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, place: &f64, pixels: (i32, i32)) -> i32 {
        self.places.map(place, pixels)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let most = hint.max_num_points();
        let round = (self.is_log && most > 0).then(|| log_ticks(self.range(), most));
        round.filter(|ticks| ticks.len() > 1).unwrap_or_else(|| self.places.key_points(hint))
    }

    fn range(&self) -> Range<f64> {
        self.places.range()
    }
}

#[cfg(test)]
mod tests {
    use super::super::tick;
    use super::log_ticks;

    #[test]
    fn logarithmic_ticks_stand_at_round_values() {
        let of = |least: f64, most: f64| {
            let places = log_ticks(least.log10()..most.log10(), 6);
            Vec::from_iter(places.iter().map(|place| tick(10_f64.powf(*place)))).join(" ")
        };
        assert_eq!(of(0.42, 19.0), "0.5 1 2 5 10");
        assert_eq!(of(0.8, 120.0), "1 3 10 30 100");
        assert_eq!(of(0.000_08, 0.12), "0.0001 0.001 0.01 0.1");
        assert_eq!(of(0.5, 2e8), "1 100 10000 1000000 100000000");
    }
}
