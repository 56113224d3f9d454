//! A piecewise linear probability.

use crate::units::Unit;

/// Runs through its points, and is flat before the first and after the last.
#[derive(Clone, Debug)]
pub(crate) struct DropProfile {
    points: Vec<(f64, f64)>,
}

impl DropProfile {
    /// The positions must not decrease, and there must be at least one point.
    pub fn new(points: Vec<(f64, f64)>) -> Self {
        Self { points }
    }

    /// Reads `11:0 17:0.01 24:1`, or the same as the ABC paper writes it: `pf-11-17-24-0.01`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let malformed = || {
            format!("`{text}` is neither points such as `11:0 17:0.01 24:1` nor `pf-Q0-Q1-Q2-p1`")
        };
        let pairs = match text.trim().strip_prefix("pf-").map(|rest| rest.splitn(4, '-')) {
            Some(fields) => match fields.collect::<Vec<_>>()[..] {
                [q0, q1, q2, p1] => vec![(q0, "0"), (q1, p1), (q2, "1")],
                _ => return Err(malformed()),
            },
            None => {
                let terms = text.split_whitespace().map(|term| term.trim_end_matches(','));
                terms
                    .map(|term| term.split_once(':'))
                    .collect::<Option<_>>()
                    .ok_or_else(malformed)?
            }
        };
        let number = |text, max| Unit::Number.check(Unit::Number.parse(text)?, 0.0, max);
        let points = pairs.into_iter().map(|(at, p)| Ok((number(at, 1e9)?, number(p, 1.0)?)));
        let points: Vec<_> = points.collect::<Result<_, String>>()?;
        if points.is_empty() {
            return Err(malformed());
        }
        if !points.is_sorted_by(|a, b| a.0 <= b.0 && a.1 <= b.1) {
            return Err(format!("queue lengths and probabilities must not fall along `{text}`"));
        }
        Ok(Self::new(points))
    }

    /// The last position at which the probability is still that of the first point.
    pub fn onset(&self) -> f64 {
        let flat = self.points.iter().take_while(|point| point.1 == self.points[0].1);
        flat.last().map_or(0.0, |point| point.0)
    }

    /// The first position at which the probability is that of the last point, and that probability.
    pub fn end(&self) -> (f64, f64) {
        let last = self.points[self.points.len() - 1];
        *self.points.iter().find(|point| point.1 == last.1).unwrap_or(&last)
    }

    #[inline]
    pub fn at(&self, position: f64) -> f64 {
        let mut before = self.points[0];
        if position <= before.0 {
            return before.1;
        }
        for &after in &self.points[1..] {
            if position <= after.0 {
                let along = (position - before.0) / (after.0 - before.0);
                return (before.1 * (1.0 - along) + after.1 * along).min(1.0);
            }
            before = after;
        }
        before.1
    }
}

#[cfg(test)]
mod tests {
    use super::DropProfile;

    #[test]
    fn follows_equation_11_of_abc() {
        for text in ["pf-11-17-24-0.01", "11:0, 17:0.01, 24:1"] {
            let profile = DropProfile::parse(text).unwrap();
            let third_of_second_slope = 0.01 + 3.0 / 7.0 * 0.99;
            let expected =
                [(11., 0.), (14., 0.005), (20., third_of_second_slope), (24., 1.), (50., 1.)];
            for (packets, probability) in expected {
                assert!((profile.at(packets) - probability).abs() < 1e-12, "{text} at {packets}");
            }
        }
    }

    #[test]
    fn refuses_malformed_profiles() {
        for text in ["", "pf-1-2-3", "5:0 4:1", "1:0 2:1.5", "1:0,5", "a:b", "1:1 2:0"] {
            assert!(DropProfile::parse(text).is_err(), "{text}");
        }
    }
}
