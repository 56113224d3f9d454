//! What the schemes' rules for `tuning = auto` share. The rules are ours, not the papers';
//! `docs/tuning.md` gives the reasons and the results.

use crate::link::Link;
use crate::table::{Param, Settings};
use crate::units::Unit;

pub(crate) const TUNING: Param = Param::choice("tuning", "auto", &["auto", "paper"]).help(
    "Where the parameters that you do not set come from. `auto` fits them to the link's rate, the buffer and the size of the packets, by rules that are ours. `paper` takes the constants of the paper's experiments.",
);
pub(crate) const MAX_MARKED: Param = Param::number("max_marked", "1", 0.0, 1.0).help(
    "With `ecn`: a class that has had more than this part of its packets marked, for three seconds in a row, gets drops in place of marks until it is calm. 1 is never.",
);
pub(crate) const MIN_BACKLOG: Param = Param::quantity("min_backlog", "0", Unit::Count, 0.0, 1e9)
    .help("The scheme drops and marks nothing while fewer packets than this wait.");
pub(crate) const PARAMS: &[Param] = &[TUNING, MAX_MARKED, MIN_BACKLOG];

/// A buffer that takes the link less time than this, in seconds, is filled further.
const SHORT_BUFFER: f64 = 0.06;
/// The schemes act within the first half of their span, which so ends at 80% of a short buffer.
const MOST_STRETCH: f64 = 1.6;
/// Of a buffer that takes longer, the rest is left for bursts,
const LONG_BUFFER: f64 = 0.25;
/// unless that leaves too few packets to tell users apart.
const FEWEST_PACKETS: f64 = 50.0;
/// DCTCP has 2/W of its packets marked at a window of W, so this is a window of five segments.
pub(crate) const AUTO_MAX_MARKED: f64 = 0.4;
/// TCP finds a loss by three duplicate ACKs, so a smaller window than about this waits out a timeout.
const AUTO_MIN_BACKLOG: f64 = 8.0;
/// A scheme keeps the rest of a tiny buffer to act in.
const MOST_SPARED: f64 = 0.7;

pub(crate) fn is_auto(config: &Settings) -> bool {
    config.has(&TUNING) && config.text(&TUNING) == "auto"
}

/// Has the scheme leave a short queue alone, unless the user set one of `levels`, which may ask
/// for drops there.
pub(crate) fn spare_short_queue(config: &mut Settings, link: &Link, levels: &[Param]) {
    if levels.iter().all(|level| is_tuned(config, level)) {
        config.propose(
            &MIN_BACKLOG,
            AUTO_MIN_BACKLOG.min((MOST_SPARED * link.capacity_packets).floor()),
        );
    }
}

pub(crate) fn is_tuned(config: &Settings, param: &Param) -> bool {
    is_auto(config) && !config.is_set(param)
}

pub(crate) fn is_paper(config: &Settings) -> bool {
    config.has(&TUNING) && !is_auto(config)
}

/// The buffer, in packets, that a scheme is tuned for. It stands in for the bandwidth-delay
/// product, which a queue cannot see.
pub(crate) fn span(link: &Link) -> f64 {
    let packets_per_second = link.bytes_per_second / link.mean_packet_size;
    let buffer = link.capacity_packets;
    let useful = buffer.min((LONG_BUFFER * packets_per_second).max(FEWEST_PACKETS));
    useful.max((SHORT_BUFFER * packets_per_second).min(MOST_STRETCH * buffer))
}

/// Values for a lower and an upper parameter, each moved out of the way of what the user set for
/// the other. A 0 may stand for a derived value, and is passed over.
pub(crate) fn band(config: &Settings, params: [&Param; 2], [low, high]: [f64; 2]) -> [f64; 2] {
    let [asked_low, asked_high] =
        params.map(|param| config.asked(param).filter(|asked| *asked > 0.0));
    [
        asked_high.filter(|asked| *asked <= low).map_or(low, |asked| asked * low / high),
        asked_low.filter(|asked| *asked >= high).map_or(high, |asked| asked * high / low),
    ]
}
