//! What a user is told of a set-up in which a scheme cannot do its job.
//!
//! Texts name keys in backticks, so that each simulator can respell them.

use crate::link::Link;

/// A scheme that keeps its queue below this part of the buffer cannot use the buffer.
const LEAST_USED_PART: f64 = 1.0 / 6.0;

/// For a scheme that would begin to act at `onset` packets, which the buffer never holds.
pub(crate) fn acts_as_drop_tail(link: &Link, onset: f64, cure: &str) -> Option<String> {
    (onset >= link.capacity_packets).then(|| {
        format!(
            "the buffer of {:.0} packets fills before the scheme starts to act, at {onset:.0}, so \
             the queue is drop-tail; {cure}",
            link.capacity_packets
        )
    })
}

/// For a scheme that aims at a queue of up to `target` packets.
pub(crate) fn buffer_too_small(link: &Link, target: f64, key: &str) -> Option<String> {
    (target > link.capacity_packets).then(|| {
        format!(
            "the buffer of {:.0} packets is too small for the {target:.0} that the scheme aims \
             at, so it overflows first; raise `capacity` or lower `{key}`",
            link.capacity_packets
        )
    })
}

/// For a scheme that drops every packet from a queue of `limit` packets on.
pub(crate) fn buffer_unused(link: &Link, limit: f64, key: &str) -> Option<String> {
    (limit < LEAST_USED_PART * link.capacity_packets).then(|| {
        format!(
            "the scheme cannot use the buffer of {:.0} packets, as it keeps the queue below \
             {limit:.0}, which may leave the link idle; raise `{key}`, or leave it unset with \
             `tuning` = auto",
            link.capacity_packets
        )
    })
}
