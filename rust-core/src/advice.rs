//! What a user is told of a set-up in which a scheme cannot do its job.
//!
//! Texts name keys in backticks, so that each simulator can respell them.

use crate::link::Link;
use crate::table::{Param, Settings};
use crate::tuning::is_tuned;

/// The kind of a piece of advice. The numbers are the `FAIRAQM_ADVICE_` constants of the C ABI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AdviceCode {
    /// The buffer fills before the scheme acts.
    DropTail = 1,
    /// The buffer is below the queue that the scheme aims at.
    BufferTooSmall = 2,
    /// The scheme keeps the queue far below the buffer.
    BufferUnused = 3,
    /// The scheme drops where marks are expected.
    DropsForMarks = 4,
    /// A 0 stands for a derived value.
    ZeroIsDerived = 5,
    /// Another setting defeats the scheme's purpose.
    Setting = 6,
    /// Packets without IP pass unpoliced.
    NeedsClasses = 7,
    /// The estimated rate does not fit the settings.
    RateNotFollowed = 8,
    /// Nothing holds packets back in the queue.
    NoFlowControl = 9,
    /// The queue feeds several queues of its device.
    ManyQueuesBelow = 10,
    /// The device's own queue is long.
    LongQueueBelow = 11,
    /// Packets pass the queue and wait in a later one.
    BacklogBelow = 12,
    /// All users of a tunnel are taken for one.
    Tunnel = 13,
    /// The packets are far from the size that the scheme takes them for.
    PacketSize = 14,
    /// The measured size of the packets, or a weight, does not fit the settings.
    TrafficNotFollowed = 15,
    /// The queue keeps dropping while its link is mostly idle.
    IdleLink = 16,
    /// The queue cannot tell which end of its packets the users are at.
    UsersInDoubt = 17,
}

/// What keeps a queue from doing its job. Where only the simulator knows the cure, the text gives
/// the cause alone, and the code tells the caller which cure to add.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Advice {
    /// Its kind.
    pub code: AdviceCode,
    /// Keys stand in backticks, and the buffer's is `capacity`.
    pub text: String,
    /// The parameters whose values it finds fault with.
    subjects: &'static [Param],
}

impl Advice {
    /// Whether the queue chose all these values itself, so that the user has nothing to mend.
    pub(crate) fn is_about_tuned_values(&self, config: &Settings) -> bool {
        !self.subjects.is_empty() && self.subjects.iter().all(|param| is_tuned(config, param))
    }
}

/// Hears each kind of advice once for a queue, as it comes up.
pub type Adviser = Box<dyn FnMut(&Advice) + Send>;

impl AdviceCode {
    pub(crate) fn is_about_the_buffer(self) -> bool {
        matches!(self, Self::DropTail | Self::BufferTooSmall | Self::BufferUnused)
    }

    pub(crate) fn with(self, text: impl Into<String>) -> Advice {
        Advice { code: self, text: text.into(), subjects: &[] }
    }
}

/// Passes each kind of advice on once: to the adviser, or else to the log.
pub(crate) struct Outlet {
    adviser: Option<Adviser>,
    given: u64,
}

impl Outlet {
    pub fn new(adviser: Option<Adviser>) -> Self {
        Self { adviser, given: 0 }
    }

    pub fn has_given(&self, code: AdviceCode) -> bool {
        self.given & 1 << code as u32 != 0
    }

    pub fn give(&mut self, advice: Advice) {
        if self.has_given(advice.code) {
            return;
        }
        self.given |= 1 << advice.code as u32;
        match &mut self.adviser {
            Some(adviser) => adviser(&advice),
            None => tracing::warn!("{}", advice.text),
        }
    }
}

/// A scheme that keeps its queue below this part of the buffer cannot use the buffer.
const LEAST_USED_PART: f64 = 1.0 / 6.0;

/// For a scheme that would begin to act at `onset` packets, which the buffer never holds.
/// `subjects` set that onset.
pub(crate) fn acts_as_drop_tail(
    link: &Link,
    onset: f64,
    subjects: &'static [Param],
    cure: &str,
) -> Option<Advice> {
    (onset >= link.capacity_packets).then(|| Advice {
        code: AdviceCode::DropTail,
        text: format!(
            "the buffer of {:.0} packets fills before the scheme starts to act, at {onset:.0}, so \
             the queue is drop-tail; {cure}",
            link.capacity_packets
        ),
        subjects,
    })
}

/// For a scheme whose `param` has it aim at a queue of up to `target` packets.
pub(crate) fn buffer_too_small(link: &Link, target: f64, param: &'static Param) -> Option<Advice> {
    (target > link.capacity_packets).then(|| Advice {
        code: AdviceCode::BufferTooSmall,
        text: format!(
            "the buffer of {:.0} packets is too small for the {target:.0} that the scheme aims \
             at, so it overflows first; raise `capacity` or lower `{}`",
            link.capacity_packets, param.name
        ),
        subjects: std::slice::from_ref(param),
    })
}

/// For a scheme whose `param` has it drop every packet from a queue of `limit` packets on.
pub(crate) fn buffer_unused(link: &Link, limit: f64, param: &'static Param) -> Option<Advice> {
    (!link.is_chosen && limit < LEAST_USED_PART * link.capacity_packets).then(|| Advice {
        code: AdviceCode::BufferUnused,
        text: format!(
            "the scheme cannot use the buffer of {:.0} packets, as it keeps the queue below \
             {limit:.0}, which may leave the link idle; raise `{}`, or leave it unset with \
             `tuning` = auto",
            link.capacity_packets, param.name
        ),
        subjects: std::slice::from_ref(param),
    })
}
