//! ABC's rules for `tuning = auto`.

use super::{ACTIVITY_WEIGHT, PROFILE};
use crate::link::Link;
use crate::table::Settings;
use crate::tuning::{is_auto, span};

const PAPERS_BUFFER: f64 = 50.0;

pub(super) fn derive(config: &mut Settings, link: &Link) {
    if !is_auto(config) {
        return;
    }
    let scale = span(link) / PAPERS_BUFFER;
    let [onset, knee, end] = [11.0, 17.0, 24.0].map(|packets| packets * scale);
    config.propose_text(&PROFILE, format!("{onset:.1}:0 {knee:.1}:0.01 {end:.1}:1"));
    // A shorter average is that of whichever user's window is passing.
    config.propose(&ACTIVITY_WEIGHT, 1.0 - 0.01 / scale.max(1.0));
}
