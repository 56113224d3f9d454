//! FSREQM's derived values, and its rules for `tuning = auto`.

use super::{HISTORY, MAX_QUEUE, MIN_QUEUE, SLOT_SIZE, UPDATE_PACKETS};
use crate::link::Link;
use crate::table::Settings;
use crate::tuning::{band, is_auto, span, spare_short_queue};

pub(super) fn derive(config: &mut Settings, link: &Link) {
    let mut levels = [0.25, 0.5].map(|part| part * link.capacity_packets);
    if is_auto(config) {
        spare_short_queue(config, link, &[MIN_QUEUE, MAX_QUEUE]);
        let span = span(link);
        levels = band(config, [&MIN_QUEUE, &MAX_QUEUE], [span / 4.0, span / 2.0]);
        // In a history shorter than a window, one burst looks like the whole link.
        config.propose(&HISTORY, (4.0 * span).max(400.0));
        config.propose(&SLOT_SIZE, link.mean_packet_size);
        config.propose(&UPDATE_PACKETS, 20.0);
    }
    config.derive(&MIN_QUEUE, levels[0]);
    config.derive(&MAX_QUEUE, levels[1]);
}
