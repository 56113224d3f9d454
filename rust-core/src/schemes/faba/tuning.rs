//! FABA's and SFED's rules for `tuning = auto`.

use super::{ALPHA, BYTE_MODE, LAMBDA1, LAMBDA2, MAX_PROBABILITY};
use crate::link::Link;
use crate::table::Settings;
use crate::tuning::{band, is_auto, span, spare_short_queue};

pub(super) fn derive(config: &mut Settings, link: &Link) {
    if !is_auto(config) {
        return;
    }
    spare_short_queue(config, link, &[ALPHA]);
    let span = span(link);
    config.propose(&ALPHA, (span / link.capacity_packets).min(1.1));
    config.propose(&BYTE_MODE, 1.0);
    // Bursts and the random refills take the bucket of a user below its share half down too.
    let [lambda2, lambda1] = band(config, [&LAMBDA2, &LAMBDA1], [0.1, 0.25]);
    config.propose(&LAMBDA2, lambda2);
    config.propose(&LAMBDA1, lambda1);
    config.propose(&MAX_PROBABILITY, (1.0 / span).min(0.02));
}
