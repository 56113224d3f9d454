//! Fair shares, and an index of how near to them an allocation is.

/// Jain's index: 1 where all values are equal, 1/n where one has everything.
/// `None` where there are no values, or all are 0.
pub fn jain(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (count, sum, squares) = values
        .into_iter()
        .fold((0.0, 0.0, 0.0), |(n, sum, squares), x| (n + 1.0, sum + x, squares + x * x));
    (squares > 0.0).then(|| (sum * sum / (count * squares)).min(1.0))
}

/// One party's claim on a link.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Claim {
    /// What it gets before the rest is shared.
    pub guarantee: f64,
    /// Its part of the rest, relative to the others. Positive.
    pub weight: f64,
    /// The most that it can use; may be infinite.
    pub demand: f64,
}

impl Claim {
    /// Its max-min share at a [`water_level`].
    pub fn share(&self, level: f64) -> f64 {
        (self.guarantee + self.weight * level).min(self.demand)
    }
}

/// The level at which the max-min shares of `claims` fill `capacity`; infinite where all fit.
pub fn water_level(capacity: f64, claims: impl Iterator<Item = Claim> + Clone) -> f64 {
    let mut level = 0.0;
    // Each round raises the level as if no further claim were met, so it never overshoots.
    loop {
        let used: f64 = claims.clone().map(|claim| claim.share(level)).sum();
        let unmet = claims.clone().filter(|claim| claim.share(level) < claim.demand);
        let weight: f64 = unmet.map(|claim| claim.weight).sum();
        if weight == 0.0 {
            return f64::INFINITY;
        }
        let raised = level + (capacity - used) / weight;
        if capacity - used <= capacity * 1e-12 || raised <= level {
            return level;
        }
        level = raised;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn five_to_one_has_an_index_of_0_692() {
        assert!((jain([5.0, 1.0]).unwrap() - 36.0 / 52.0).abs() < 1e-12);
        assert_eq!(jain([0.0, 0.0]), None);
    }

    #[test]
    fn shares_match_table_one_of_fsreqm() {
        let demands = [f64::INFINITY, f64::INFINITY, f64::INFINITY, 5.0, 1.0];
        let claims = demands.map(|demand| Claim { guarantee: 0.0, weight: 1.0, demand });
        let level = water_level(10.0, claims.into_iter());
        assert_eq!(claims.map(|claim| claim.share(level)), [2.25, 2.25, 2.25, 2.25, 1.0]);
    }

    #[test]
    fn guarantees_come_first() {
        let claims = [0.0, 40.0].map(|guarantee| Claim { guarantee, weight: 1.0, demand: 100.0 });
        let level = water_level(100.0, claims.into_iter());
        assert_eq!(claims.map(|claim| claim.share(level)), [30.0, 70.0]);
    }
}
