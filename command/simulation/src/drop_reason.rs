//! Why a packet was lost, in one set of words for all queues.

use fairaqm_core::Reason;

/// The core's reasons come first.
pub const NAMES: [&str; 10] = [
    "overflow",
    "early",
    "forced",
    "policed",
    "over_share",
    "matched",
    "delayed",
    "other",
    "wire",
    "access",
];
pub const OVERFLOW: usize = 0;
const OTHER: usize = 7;
pub const WIRE: usize = 8;
pub const ACCESS: usize = 9;

/// The place in [`NAMES`] of what a queue of this scheme calls a drop.
pub fn number(scheme: &str, text: &str) -> usize {
    let of_ns3 = || match text.rsplit(") ").next()? {
        "Queue disc limit exceeded" | "Overlimit drop" | "Dropped by internal queue" => {
            Some(Reason::Overflow)
        }
        "Forced drop" if scheme.to_lowercase().contains("pie") => Some(Reason::Overflow),
        "Forced drop" => Some(Reason::Forced),
        "Unforced drop" => Some(Reason::Early),
        "Target exceeded drop" => Some(Reason::Delayed),
        _ => None,
    };
    let reason = Reason::ALL.iter().copied().find(|reason| reason.name() == text).or_else(of_ns3);
    reason.map_or(OTHER, |reason| (reason as usize - 1).min(OTHER))
}
