//! ABC's rules for `tuning = auto`.

use super::meter::{INERTIA, REFERENCE_RATE};
use super::{ACTIVITY_WEIGHT, BASE, PROFILE};
use crate::link::Link;
use crate::table::Settings;
use crate::tuning::{is_auto, span, spare_short_queue};

const PAPERS_BUFFER: f64 = 50.0;
/// At the reference rate, the inertia spans so many packets, as with the defaults.
const PACKETS_PER_INERTIA: f64 = 2.5;

pub(super) fn derive(config: &mut Settings, link: &Link) {
    if !is_auto(config) {
        return;
    }
    spare_short_queue(config, link, &[PROFILE, BASE]);
    let scale = span(link) / PAPERS_BUFFER;
    let [onset, knee, steep] = [11.0, 17.0, 24.0].map(|packets| packets * scale);
    // At a probability of 1, activity tells nobody apart, and a flood soon takes the queue there.
    let end = span(link).min(link.capacity_packets);
    let profile = format!("{onset:.1}:0 {knee:.1}:0.01 {steep:.1}:0.8 {end:.1}:1");
    config.propose_text(&PROFILE, profile);
    let rate = PACKETS_PER_INERTIA * 8.0 * link.mean_packet_size / config.number(&INERTIA);
    config.propose(&REFERENCE_RATE, rate / link.least_weight);
    // A shorter average is that of whichever user's window is passing.
    config.propose(&ACTIVITY_WEIGHT, 1.0 - 0.01 / scale.max(1.0));
}
