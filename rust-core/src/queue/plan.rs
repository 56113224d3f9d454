//! From what the user set to the values that a scheme runs with.

use crate::Nanos;
use crate::classify::{CLASSIFY, Classifier};
use crate::entry::Derive;
use crate::error::Result;
use crate::link::{Capacity, ESTIMATE_LINK_RATE, LINK_RATE, Link};
use crate::scheme::{Backlog, Setup};
use crate::table::{MAX_RATE, Settings, Value};
use crate::tuning::is_auto;

/// The papers' rate, which stands in until the first estimate.
const FIRST_GUESS: f64 = 10e6;

pub(super) struct Plan {
    pub effective: Settings,
    pub classifier: Option<Classifier>,
    pub link: Link,
    /// The rate that the user or the link gave, before any estimate.
    pub given_rate: f64,
}

impl Plan {
    pub fn new(
        mut effective: Settings,
        capacity: Capacity,
        estimate: Option<f64>,
        derive: Derive,
    ) -> Result<Self> {
        let given_rate = effective.number(&LINK_RATE);
        if is_auto(&effective) && given_rate == 0.0 {
            effective.propose(&ESTIMATE_LINK_RATE, 1.0);
        }
        if effective.flag(&ESTIMATE_LINK_RATE) {
            effective.derive(&LINK_RATE, FIRST_GUESS);
            let rate = estimate.unwrap_or(effective.number(&LINK_RATE));
            effective.replace(&LINK_RATE, Value::Number(rate.round().clamp(1.0, MAX_RATE)));
        }
        if is_auto(&effective) && effective.number(&LINK_RATE) < 1.0 {
            return Err(LINK_RATE.error("`tuning` = auto needs it, or `estimate_link_rate`"));
        }
        let link = Link::new(&effective, capacity)?;
        let mut classifier =
            effective.has(&CLASSIFY).then(|| Classifier::new(&effective)).transpose()?;
        for profile in classifier.iter_mut().flat_map(Classifier::profiles_mut) {
            derive(&mut profile.config, &link);
        }
        derive(&mut effective, &link);
        Ok(Self { effective, classifier, link, given_rate })
    }

    pub fn setup(&self, now: Nanos, backlog: Backlog) -> Setup<'_> {
        Setup {
            config: &self.effective,
            profiles: self.classifier.as_ref().map_or(&[], Classifier::profiles),
            link: self.link,
            now,
            backlog,
        }
    }
}
