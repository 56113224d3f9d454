//! BAT's derived values, and its rules for `tuning = auto`.

use super::clcc::{MAX_DECREASE, MIN_DECREASE};
use super::{DECREASE, HIGH_LEVEL, INCREASE, INTERVAL, LOW_LEVEL, MAX_CLASS_RATE};
use crate::classify::CLASSIFY;
use crate::link::Link;
use crate::table::{MAX_RATE, Settings};
use crate::tuning::{band, is_auto, span, spare_short_queue};

/// The default interval of 4 ms, over the time that the default buffer takes at 10 Mb/s.
const INTERVAL_PER_SPAN: f64 = 1.0 / 30.0;
/// A class is cut in proportion to its part of the link, so many small ones need a larger factor.
const DECREASE_AMONG_USERS: f64 = 1.0 / 16.0;

pub(super) fn derive(config: &mut Settings, link: &Link) {
    // A class that was held to the link's rate would build no backlog, and TCP would then leave the
    // link idle after each loss.
    config.derive(&MAX_CLASS_RATE, MAX_RATE);
    if !is_auto(config) {
        return;
    }
    spare_short_queue(config, link, &[MAX_CLASS_RATE, LOW_LEVEL, HIGH_LEVEL]);
    let part = span(link) / link.capacity_packets;
    let levels = [0.25 * part, (0.75 * part).min(0.9)];
    let [low, high] = band(config, [&LOW_LEVEL, &HIGH_LEVEL], levels);
    config.propose(&LOW_LEVEL, low);
    config.propose(&HIGH_LEVEL, high);
    let seconds = part * link.capacity_bytes / link.bytes_per_second;
    config.propose(&INTERVAL, INTERVAL_PER_SPAN * seconds);
    config.propose(&INCREASE, config.number(&INCREASE) / link.least_weight);
    if config.text(&CLASSIFY) != "tcp-or-not" {
        let [min, max] = [MIN_DECREASE, MAX_DECREASE].map(|bound| config.number(&bound));
        config.propose(&DECREASE, DECREASE_AMONG_USERS.max(min).min(max));
    }
}
