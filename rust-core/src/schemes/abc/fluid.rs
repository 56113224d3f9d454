//! ABC's fluid model for constant-rate users (section 4.2).

use crate::error::{Error, ErrorKind, Result};

/// A constant-rate user. Rates are in any one unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct User {
    /// R_t, the rate at which the user sends.
    pub rate: f64,
    /// R_r, the reference rate.
    pub reference_rate: f64,
}

/// Each user's throughput on a link of the given capacity.
///
/// # Errors
/// Where a rate is negative or not finite, or γ is outside 0 to 100.
pub fn throughputs(users: &[User], capacity: f64, gamma: f64) -> Result<Vec<f64>> {
    let is_positive = |value: f64| value.is_finite() && value > 0.0;
    let is_sound = |user: &User| {
        (user.rate == 0.0 || is_positive(user.rate)) && is_positive(user.reference_rate)
    };
    if !(is_positive(capacity) && users.iter().all(is_sound) && (0.0..=100.0).contains(&gamma)) {
        let message = "the fluid model needs finite, positive rates and gamma from 0 to 100";
        return Err(Error::new(ErrorKind::InvalidValue, message));
    }
    if users.iter().map(|user| user.rate).sum::<f64>() <= capacity {
        return Ok(users.iter().map(|user| user.rate).collect());
    }
    // Equation 7. A user below the reference rate never goes into debt.
    let activity = |user: &User| (user.rate / user.reference_rate).log2().max(0.0);
    // Equation 5 is p_A = exp(-2^(level - γ A)) with level = log2(-ln p) + γ A_avg. The level
    // stays representable at any γ, where p itself would round to 0 or 1.
    let throughput =
        |user: &User, level: f64| -user.rate * (-(level - gamma * activity(user)).exp2()).exp_m1();
    let (mut low, mut high) = (-1e6, 1e6);
    for _ in 0..100 {
        let level = f64::midpoint(low, high);
        if users.iter().map(|user| throughput(user, level)).sum::<f64>() > capacity {
            high = level;
        } else {
            low = level;
        }
    }
    Ok(users.iter().map(|user| throughput(user, low)).collect())
}
