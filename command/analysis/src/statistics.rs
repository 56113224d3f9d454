//! Means over runs, with 95% confidence intervals.

use special::Beta;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    /// Half the width of the interval; `None` for a single run.
    pub ci95: Option<f64>,
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), x| (sum + x, count + 1.0));
    sum / count
}

/// The value that Student's t exceeds, either way, with a given chance.
pub(crate) fn critical_t(freedom: f64, chance: f64) -> f64 {
    let shape = freedom / 2.0;
    let part = chance.inv_inc_beta(shape, 0.5, shape.ln_beta(0.5));
    (freedom * (1.0 - part) / part).sqrt()
}

impl Estimate {
    /// Student's interval for the mean of the runs.
    pub fn of_mean(runs: &[f64]) -> Option<Self> {
        Self::of_function(&[runs.to_vec()], |means| means[0])
    }

    /// A function of the means of several quantities, each listed by run. The interval is the
    /// jackknife's, which for a plain mean is Student's. `None` where the value is not finite.
    pub fn of_function(quantities: &[Vec<f64>], function: impl Fn(&[f64]) -> f64) -> Option<Self> {
        let runs = quantities.first()?.len();
        let without = |left_out: usize| {
            let kept = |values: &Vec<f64>| {
                mean((0..runs).filter(|run| *run != left_out).map(|run| values[run]))
            };
            function(&quantities.iter().map(kept).collect::<Vec<_>>())
        };
        let ci95 = (runs > 1).then(|| {
            let partial: Vec<_> = (0..runs).map(without).collect();
            let centre = mean(partial.iter().copied());
            let variance = (runs - 1) as f64 * mean(partial.iter().map(|x| (x - centre).powi(2)));
            critical_t(runs as f64 - 1.0, 0.05) * variance.sqrt()
        });
        Some(Self { mean: without(runs), ci95: ci95.filter(|width| width.is_finite()) })
            .filter(|estimate| estimate.mean.is_finite())
    }
}

/// The outline at one standard deviation of the normal distribution that best explains the pairs.
/// Empty for fewer than three, which always lie on a line.
pub fn covariance_ellipse(xs: &[f64], ys: &[f64]) -> Vec<(f64, f64)> {
    let (x0, y0) = (mean(xs.iter().copied()), mean(ys.iter().copied()));
    let moment =
        |term: fn(f64, f64) -> f64| mean(xs.iter().zip(ys).map(|(x, y)| term(x - x0, y - y0)));
    // The Cholesky factor of the covariance maps the unit circle to the ellipse.
    let a = moment(|x, _| x * x).sqrt();
    let b = if a > 0.0 { moment(|x, y| x * y) / a } else { 0.0 };
    let c = (moment(|_, y| y * y) - b * b).max(0.0).sqrt();
    let at = |step: i32| {
        let (sin, cos) = (f64::from(step) * std::f64::consts::TAU / 36.0).sin_cos();
        (x0 + a * cos, y0 + b * cos + c * sin)
    };
    (0..=36).filter(|_| xs.len() >= 3).map(at).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_of_a_mean_is_students() {
        let estimate = Estimate::of_mean(&[1.0, 2.0, 3.0]).unwrap();
        assert_eq!(estimate.mean, 2.0);
        assert!((estimate.ci95.unwrap() - 4.302_653 / 3_f64.sqrt()).abs() < 1e-5);
        assert_eq!(Estimate::of_mean(&[7.0]), Some(Estimate { mean: 7.0, ci95: None }));
        assert_eq!(Estimate::of_mean(&[]), None);
    }

    #[test]
    fn critical_values_are_those_of_the_printed_tables() {
        for (freedom, chance, value) in
            [(1.0, 0.05, 12.706), (2.0, 0.001, 31.599), (30.0, 0.01, 2.750), (1000.0, 0.05, 1.962)]
        {
            assert!((critical_t(freedom, chance) - value).abs() < 1e-3, "{freedom}");
        }
    }

    #[test]
    fn an_ellipse_has_the_spread_and_the_tilt_of_its_points() {
        let upright = covariance_ellipse(&[1.0, 3.0, 1.0, 3.0], &[0.0, 0.0, 4.0, 4.0]);
        assert!(upright.iter().all(|(x, y)| ((x - 2.0).hypot((y - 2.0) / 2.0) - 1.0).abs() < 1e-9));
        let tilted = covariance_ellipse(&[1.0, 2.0, 3.0], &[2.0, 4.0, 6.0]);
        assert!(tilted.len() > 10 && tilted.iter().all(|(x, y)| (2.0 * x - y).abs() < 1e-6));
    }

    #[test]
    fn a_ratio_is_one_of_means() {
        let ratio = |means: &[f64]| means[0] / means[1];
        let estimate = Estimate::of_function(&[vec![1.0, 3.0], vec![3.0, 1.0]], ratio).unwrap();
        assert_eq!(estimate.mean, 1.0);
        assert_eq!(Estimate::of_function(&[vec![1.0], vec![0.0]], ratio), None);
    }
}
