//! Queues that choose the next packet themselves.

use super::boundary::guard;
use super::growing::{fill, grows_after};
use super::handle::scheduler;
use super::{FAIRAQM_REASON_NONE, FairaqmPacket, FairaqmQueue, FairaqmStatus, packet};
use crate::Ruling;

/// What to do with one packet, and which others to discard. The queue takes it as carried out.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct FairaqmRuling {
    /// `sizeof(FairaqmRuling)`, set by the caller.
    pub struct_size: u32,
    /// A `FAIRAQM_ACTION_` number. A chosen packet is never dropped.
    pub action: u32,
    /// A `FAIRAQM_REASON_` number.
    pub reason: u32,
    /// The packet's name until it has left, unless it is dropped. Tickets are reused, and so stay
    /// below the most packets that the queue has held, counting an arrival.
    pub ticket: u32,
    /// The tickets of the queued packets to discard. Valid until the next call on the queue.
    pub discarded: *const u32,
    /// Their number.
    pub discarded_count: u32,
    /// Set to 0.
    pub reserved: u32,
}
grows_after!(FairaqmRuling, reserved: u32);

impl From<Ruling<'_>> for FairaqmRuling {
    #[inline]
    fn from(ruling: Ruling<'_>) -> Self {
        Self {
            struct_size: size_of::<Self>() as u32,
            action: ruling.action as u32,
            reason: ruling.reason.map_or(FAIRAQM_REASON_NONE, |reason| reason as u32),
            ticket: ruling.ticket,
            discarded: ruling.discarded.as_ptr(),
            discarded_count: ruling.discarded.len() as u32,
            reserved: 0,
        }
    }
}

/// Judges a packet that arrives at a queue that `fairaqm_scheduler_name` lists. What it discards are
/// overflows, and may include this packet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_admit(
    queue: *mut FairaqmQueue,
    now_ns: u64,
    packet: *const FairaqmPacket,
    ruling: *mut FairaqmRuling,
) -> FairaqmStatus {
    guard(|| unsafe {
        fill(ruling, "ruling", || {
            Ok(scheduler(queue)?.admit(now_ns, &packet::read(packet)?)?.into())
        })
    })
}

/// Chooses the next packet to send. That succeeds wherever a packet waits that is not chosen yet. It
/// fills the buffer until it is released. What this discards has `FAIRAQM_REASON_DELAYED`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_choose(
    queue: *mut FairaqmQueue,
    now_ns: u64,
    ruling: *mut FairaqmRuling,
) -> FairaqmStatus {
    guard(|| unsafe { fill(ruling, "ruling", || Ok(scheduler(queue)?.choose(now_ns)?.into())) })
}

/// Reports that a packet left: for the link if it was chosen, and otherwise as in a flush.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_release(
    queue: *mut FairaqmQueue,
    now_ns: u64,
    ticket: u32,
) -> FairaqmStatus {
    guard(|| unsafe { scheduler(queue)?.release(now_ns, ticket) })
}
