//! From what the user set to the values that a scheme runs with.

use crate::Nanos;
use crate::classify::{CLASSIFY, Classifier, Side, WEIGHT};
use crate::entry::{Entry, Needs};
use crate::error::Result;
use crate::link::{Capacity, ECN, ESTIMATE_LINK_RATE, LINK_RATE, Link, MEAN_PACKET_SIZE};
use crate::scheme::{Backlog, Setup};
use crate::table::{MAX_RATE, Settings, Value};
use crate::tuning::{AUTO_MAX_MARKED, MAX_MARKED, MIN_BACKLOG, is_auto};

/// The papers' rate, which stands in until the first estimate.
const FIRST_GUESS: f64 = 10e6;

pub(super) struct Plan {
    pub effective: Settings,
    pub classifier: Option<Classifier>,
    pub link: Link,
    /// The rate that the user or the link gave, before any estimate.
    pub given_rate: f64,
    /// Whether the measured size of the packets counts.
    pub follows_size: bool,
    /// Whether the queue finds the end that its users are at.
    pub follows_users: bool,
    /// By profile, whether its first packet would lower the least weight in use. Empty if none would.
    pub lighter_profiles: Vec<bool>,
}

/// What a running queue has measured.
#[derive(Clone, Copy, Default)]
pub(super) struct Learned<'a> {
    pub rate: Option<f64>,
    pub packet_size: Option<f64>,
    pub users: Side,
    pub has_ecn_senders: bool,
    /// Profiles that are known to have traffic.
    pub profiles: &'a [usize],
}

impl Plan {
    pub fn new(
        entry: &Entry,
        mut effective: Settings,
        capacity: Capacity,
        learned: Learned<'_>,
    ) -> Result<Self> {
        let Needs { derive, default_packets, measures_size, scales_weights, .. } =
            entry.needs().ok_or_else(|| entry.wrong_kind())?;
        let given_rate = effective.number(&LINK_RATE);
        if is_auto(&effective) && given_rate == 0.0 {
            effective.propose(&ESTIMATE_LINK_RATE, 1.0);
        }
        if effective.flag(&ESTIMATE_LINK_RATE) {
            effective.derive(&LINK_RATE, FIRST_GUESS);
            let rate = learned.rate.unwrap_or(effective.number(&LINK_RATE));
            effective.replace(&LINK_RATE, Value::Number(rate.round().clamp(1.0, MAX_RATE)));
        }
        if is_auto(&effective) {
            if effective.number(&LINK_RATE) < 1.0 {
                return Err(LINK_RATE.error("`tuning` = auto needs it, or `estimate_link_rate`"));
            }
            effective.propose(&MAX_MARKED, AUTO_MAX_MARKED);
            if learned.has_ecn_senders {
                effective.propose(&ECN, 1.0);
            }
        }
        let follows_size =
            (is_auto(&effective) || measures_size) && !effective.is_set(&MEAN_PACKET_SIZE);
        if let Some(size) = learned.packet_size.filter(|_| follows_size) {
            effective.propose(&MEAN_PACKET_SIZE, size);
        }
        let mut link = Link::new(&effective, capacity, default_packets);
        let follows_users = learned.users.fill_in(&mut effective);
        let mut classifier =
            effective.has(&CLASSIFY).then(|| Classifier::new(&effective)).transpose()?;
        let mut lighter_profiles = Vec::new();
        let scales_weights = is_auto(&effective) || scales_weights;
        if let Some(classifier) = classifier.as_ref().filter(|_| scales_weights) {
            (link.least_weight, lighter_profiles) = least_weight(classifier, learned.profiles);
        }
        for profile in classifier.iter_mut().flat_map(Classifier::profiles_mut) {
            derive(&mut profile.config, &link);
        }
        derive(&mut effective, &link);
        if is_auto(&effective) {
            // A rule may ask for drops at any queue, as by a limit on a rate.
            let profiles = classifier.iter().flat_map(Classifier::profiles);
            let spared = profiles.map(|profile| profile.config.number(&MIN_BACKLOG));
            effective.propose(&MIN_BACKLOG, spared.fold(effective.number(&MIN_BACKLOG), f64::min));
        }
        Ok(Self {
            effective,
            classifier,
            link,
            given_rate,
            follows_size,
            follows_users,
            lighter_profiles,
        })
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

/// The least weight of the profiles in use, or of all profiles before any packet. With it comes,
/// by profile, whether its first packet would lower that weight.
fn least_weight(classifier: &Classifier, in_use: &[usize]) -> (f64, Vec<bool>) {
    let weights: Vec<_> = classifier.profiles().iter().map(|p| p.config.number(&WEIGHT)).collect();
    let least = weights.iter().copied().fold(f64::INFINITY, f64::min);
    let used = in_use.iter().filter_map(|profile| weights.get(*profile)).copied().reduce(f64::min);
    let is_settled = used == Some(least) || weights.iter().all(|weight| *weight == least);
    let is_lighter = |weight: &f64| used.is_none_or(|used| *weight < used);
    let lighter = if is_settled { Vec::new() } else { weights.iter().map(is_lighter).collect() };
    (used.unwrap_or(least), lighter)
}
