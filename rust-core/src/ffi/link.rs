//! A queue on a link: the caller reports facts, and hears advice.

use std::ffi::{c_char, c_void};
use std::mem::MaybeUninit;

use super::boundary::{borrow, create, guard};
use super::growing::{grows_after, view};
use super::handle::{self, any_mut};
use super::status::c_string;
use super::{FairaqmConfig, FairaqmPacket, FairaqmQueue, FairaqmStatus, packet};
use crate::error::{Error, ErrorKind, Result};
use crate::table::MAX_RATE;
use crate::{Advice, Adviser, Capacity, LinkFacts};

/// The queue cannot count on the link's rate: others take a part, or it is only a mean.
pub const FAIRAQM_LINK_INEXACT: u32 = 1;
/// The device takes every packet at once, and nothing on the way holds one back.
pub const FAIRAQM_LINK_NO_FLOW_CONTROL: u32 = 2;
/// The queue feeds several transmission queues of its device.
pub const FAIRAQM_LINK_MANY_QUEUES: u32 = 4;

/// The buffer fills before the scheme acts.
pub const FAIRAQM_ADVICE_DROP_TAIL: u32 = 1;
/// The buffer is below the queue that the scheme aims at.
pub const FAIRAQM_ADVICE_BUFFER_TOO_SMALL: u32 = 2;
/// The scheme keeps the queue far below the buffer.
pub const FAIRAQM_ADVICE_BUFFER_UNUSED: u32 = 3;
/// The scheme drops where marks are expected.
pub const FAIRAQM_ADVICE_DROPS_FOR_MARKS: u32 = 4;
/// A 0 stands for a derived value.
pub const FAIRAQM_ADVICE_ZERO_IS_DERIVED: u32 = 5;
/// Another setting defeats the scheme's purpose.
pub const FAIRAQM_ADVICE_SETTING: u32 = 6;
/// Packets without IP pass unpoliced. Add how to give them classes.
pub const FAIRAQM_ADVICE_NEEDS_CLASSES: u32 = 7;
/// The estimated rate does not fit the settings.
pub const FAIRAQM_ADVICE_RATE_NOT_FOLLOWED: u32 = 8;
/// Nothing holds packets back in the queue. Add the cure.
pub const FAIRAQM_ADVICE_NO_FLOW_CONTROL: u32 = 9;
/// The queue feeds several queues of its device. Add the cure.
pub const FAIRAQM_ADVICE_MANY_QUEUES_BELOW: u32 = 10;
/// The device's own queue is long. Add the cure.
pub const FAIRAQM_ADVICE_LONG_QUEUE_BELOW: u32 = 11;
/// Packets pass the queue and wait in a later one. Add the cure.
pub const FAIRAQM_ADVICE_BACKLOG_BELOW: u32 = 12;
/// All users of a tunnel are taken for one. Add the cure.
pub const FAIRAQM_ADVICE_TUNNEL: u32 = 13;
/// The packets are far from the size that the scheme takes them for.
pub const FAIRAQM_ADVICE_PACKET_SIZE: u32 = 14;
/// The measured size of the packets, or a weight, does not fit the settings.
pub const FAIRAQM_ADVICE_TRAFFIC_NOT_FOLLOWED: u32 = 15;
/// The queue keeps dropping while its link is mostly idle.
pub const FAIRAQM_ADVICE_IDLE_LINK: u32 = 16;
/// The queue cannot tell which end of its packets the users are at.
pub const FAIRAQM_ADVICE_USERS_IN_DOUBT: u32 = 17;

/// What the caller knows of the way from a queue to the wire. Leave 0 what is unknown.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct FairaqmLinkFacts {
    /// `sizeof(FairaqmLinkFacts)`, set by the caller.
    pub struct_size: u32,
    /// `FAIRAQM_LINK_` bits.
    pub flags: u32,
    /// The device's rate in bit/s. At 0, as on a link that is down, the last one holds.
    pub rate: f64,
    /// The least rate of the shapers on the way, in bit/s.
    pub shaped_rate: f64,
    /// The packets that the device's own queue may hold.
    pub capacity_below: u32,
    /// The packets that it must hold for the device to run at full speed.
    pub needed_below: u32,
    /// The packets that wait in it now.
    pub backlog_below: u32,
    /// Set to 0.
    pub reserved: u32,
}
grows_after!(FairaqmLinkFacts, reserved: u32);

/// Hears a `FAIRAQM_ADVICE_` number, of which later versions may add more, and a text that is valid
/// for the length of the call. It must not throw, or use the queue.
pub type FairaqmAdviser =
    Option<unsafe extern "C" fn(context: *mut c_void, code: u32, text: *const c_char)>;

#[inline]
unsafe fn read(link: *const FairaqmLinkFacts) -> Result<LinkFacts> {
    let mut spare = MaybeUninit::uninit();
    let link = unsafe { view(link, &mut spare, "link") }?;
    if ![link.rate, link.shaped_rate].iter().all(|rate| (0.0..=MAX_RATE).contains(rate)) {
        let message = "a rate in `link` is outside 0bps to 1000Tbps";
        return Err(Error::new(ErrorKind::InvalidValue, message));
    }
    Ok(LinkFacts {
        rate: link.rate,
        shaped_rate: link.shaped_rate,
        is_inexact: link.flags & FAIRAQM_LINK_INEXACT != 0,
        lacks_flow_control: link.flags & FAIRAQM_LINK_NO_FLOW_CONTROL != 0,
        feeds_many_queues: link.flags & FAIRAQM_LINK_MANY_QUEUES != 0,
        capacity_below: link.capacity_below,
        needed_below: link.needed_below,
        backlog_below: link.backlog_below,
    })
}

fn forward(adviser: FairaqmAdviser, context: *mut c_void) -> Option<Adviser> {
    // As a number, so that the queue may move between threads as its owner sees fit.
    let (adviser, context) = (adviser?, context.expose_provenance());
    Some(Box::new(move |advice: &Advice| unsafe {
        let context = std::ptr::with_exposed_provenance_mut(context);
        adviser(context, advice.code as u32, c_string(&advice.text).as_ptr());
    }))
}

/// As `fairaqm_queue_new`, for a caller that knows the queue's link; `link` is null for a queue on
/// none. Unless `link_rate` is set, the queue takes the link's rate, and estimates it where that is
/// not exact. `adviser` hears each kind of advice once, from this call on, with `context`. Keys stand
/// in backticks, and the buffer's is `capacity`. Where `adviser` is null, advice goes to the log.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_new_on_link(
    config: *const FairaqmConfig,
    max_packets: u32,
    max_bytes: u32,
    seed: u64,
    link: *const FairaqmLinkFacts,
    adviser: FairaqmAdviser,
    context: *mut c_void,
    out: *mut *mut FairaqmQueue,
) -> FairaqmStatus {
    let capacity = Capacity { packets: max_packets, bytes: max_bytes };
    unsafe {
        create(out, || {
            let config = &borrow(config, "config")?.0;
            let facts = (!link.is_null()).then(|| read(link)).transpose()?;
            let adviser = forward(adviser, context);
            handle::new(config, capacity, seed, facts, adviser)
        })
    }
}

/// Reports the link as it is now. That costs little where nothing has changed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_set_link(
    queue: *mut FairaqmQueue,
    now_ns: u64,
    link: *const FairaqmLinkFacts,
) -> FairaqmStatus {
    guard(|| unsafe { any_mut(queue)?.set_link(now_ns, read(link)?) })
}

/// Shows the queue a packet that it dropped or marked, with its ports whatever
/// `fairaqm_queue_reads` says. That may give advice. The first hundred or so are enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_examine(
    queue: *mut FairaqmQueue,
    packet: *const FairaqmPacket,
) -> FairaqmStatus {
    guard(|| unsafe {
        any_mut(queue)?.examine(&packet::read(packet)?);
        Ok(())
    })
}
