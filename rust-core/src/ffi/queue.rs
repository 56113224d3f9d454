//! Queues.

use std::ffi::c_char;

use super::boundary::{borrow, create, destroy, guard, output, write_text};
use super::growing::{fill, grows_after};
use super::handle::{self, FairaqmQueue, any, fifo};
use super::{FairaqmConfig, FairaqmPacket, FairaqmStatus, packet};
use crate::Capacity;
use crate::error::{Error, ErrorKind};

/// Append the packet.
pub const FAIRAQM_ACTION_ACCEPT: u32 = 0;
/// Set the packet's ECN field to CE and append it.
pub const FAIRAQM_ACTION_MARK: u32 = 1;
/// Discard the packet.
pub const FAIRAQM_ACTION_DROP: u32 = 2;

/// The packet was accepted.
pub const FAIRAQM_REASON_NONE: u32 = 0;
/// The buffer was full.
pub const FAIRAQM_REASON_OVERFLOW: u32 = 1;
/// A random draw against a probability below 1.
pub const FAIRAQM_REASON_EARLY: u32 = 2;
/// The scheme's probability had reached 1.
pub const FAIRAQM_REASON_FORCED: u32 = 3;
/// The customer's congestion allowance had run out.
pub const FAIRAQM_REASON_POLICED: u32 = 4;
/// The flow exceeded its share.
pub const FAIRAQM_REASON_OVER_SHARE: u32 = 5;
/// CHOKe drew a queued packet of the same flow.
pub const FAIRAQM_REASON_MATCHED: u32 = 6;
/// CoDel found that packets had waited too long.
pub const FAIRAQM_REASON_DELAYED: u32 = 7;

/// Verdicts depend on the ports, or on the protocol behind IPv6 extension headers.
pub const FAIRAQM_READS_PAYLOAD: u32 = 1;
/// Verdicts depend on the packet's label, `activity`.
pub const FAIRAQM_READS_ACTIVITY: u32 = 2;

/// The answer to an arrival. The queue takes it as carried out.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct FairaqmVerdict {
    /// `sizeof(FairaqmVerdict)`, set by the caller.
    pub struct_size: u32,
    /// A `FAIRAQM_ACTION_` number.
    pub action: u32,
    /// A `FAIRAQM_REASON_` number. Later versions may add to them.
    pub reason: u32,
    /// Set to 0.
    pub reserved: u32,
    /// The position, 0 at the head, of a queued packet to discard first; -1 for none.
    pub evict: i64,
    /// The probability of a mark or drop that the scheme gave this packet.
    pub probability: f64,
}
grows_after!(FairaqmVerdict, probability: f64);

/// Makes a queue. A limit of 0 means none in that unit. With neither, the queue chooses its buffer,
/// which `fairaqm_queue_capacity` tells. The same seed and events give the same verdicts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_new(
    config: *const FairaqmConfig,
    max_packets: u32,
    max_bytes: u32,
    seed: u64,
    out: *mut *mut FairaqmQueue,
) -> FairaqmStatus {
    let capacity = Capacity { packets: max_packets, bytes: max_bytes };
    unsafe { create(out, || handle::new(&borrow(config, "config")?.0, capacity, seed, None, None)) }
}

/// Frees a queue. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_free(queue: *mut FairaqmQueue) {
    unsafe { destroy(queue) }
}

/// Judges a packet that arrives at `now_ns`. A full buffer gives a drop verdict too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_enqueue(
    queue: *mut FairaqmQueue,
    now_ns: u64,
    packet: *const FairaqmPacket,
    verdict: *mut FairaqmVerdict,
) -> FairaqmStatus {
    guard(|| unsafe {
        fill(verdict, "verdict", || {
            let answer = fifo(queue)?.enqueue(now_ns, &packet::read(packet)?)?;
            Ok(FairaqmVerdict {
                struct_size: size_of::<FairaqmVerdict>() as u32,
                action: answer.action as u32,
                reason: answer.reason.map_or(FAIRAQM_REASON_NONE, |reason| reason as u32),
                reserved: 0,
                evict: answer.evict.map_or(-1, |position| position as i64),
                probability: answer.probability,
            })
        })
    })
}

/// Call it after a verdict that lets a labelled packet in. Turns the packet's label into the one that
/// it is to go on with, which matters only where a further queue reads it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_relabel(
    queue: *const FairaqmQueue,
    label: f64,
    new_label: *mut f64,
) -> FairaqmStatus {
    guard(|| unsafe {
        output(new_label, "new_label")?.write(any(queue)?.relabel(label));
        Ok(())
    })
}

/// Reports that the packet at the head left for the link.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_dequeue(
    queue: *mut FairaqmQueue,
    now_ns: u64,
) -> FairaqmStatus {
    guard(|| unsafe { fifo(queue)?.dequeue(now_ns) })
}

/// Reports that the packet at `position` left in another way: a flush, or a mark that failed.
/// Evictions that a verdict ordered are known already.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_remove(
    queue: *mut FairaqmQueue,
    now_ns: u64,
    position: u32,
) -> FairaqmStatus {
    guard(|| unsafe { fifo(queue)?.remove(now_ns, position as usize) })
}

/// Reads the scheme's state as of the last event. `fairaqm_gauge_info` names the indices.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_gauge(
    queue: *const FairaqmQueue,
    index: u32,
    value: *mut f64,
) -> FairaqmStatus {
    guard(|| unsafe {
        let gauge = any(queue)?.gauge(index as usize).ok_or_else(|| {
            Error::new(ErrorKind::OutOfRange, format!("there is no gauge {index}"))
        })?;
        output(value, "value")?.write(gauge);
        Ok(())
    })
}

/// Tells which costly facts of a packet matter, as `FAIRAQM_READS_` bits. Others may be left 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_reads(
    queue: *const FairaqmQueue,
    bits: *mut u32,
) -> FairaqmStatus {
    guard(|| unsafe {
        let queue = any(queue)?;
        let payload = if queue.reads_payload() { FAIRAQM_READS_PAYLOAD } else { 0 };
        let label = if queue.reads_label() { FAIRAQM_READS_ACTIVITY } else { 0 };
        output(bits, "bits")?.write(payload | label);
        Ok(())
    })
}

/// Writes a readable name for the class of a packet into `label`, which holds `size` bytes.
/// Names that no rule gives need at most 128.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_class_label(
    queue: *const FairaqmQueue,
    packet: *const FairaqmPacket,
    label: *mut c_char,
    size: u32,
) -> FairaqmStatus {
    guard(|| unsafe {
        let name = any(queue)?.class_label(&packet::read(packet)?);
        write_text(&name, label, size, "label")
    })
}
