//! Reading and changing the parameters of a running queue.

use std::ffi::c_char;

use super::boundary::{borrow, guard, output, text, write_text};
use super::config::number_of;
use super::handle::{any, any_mut};
use super::{FairaqmConfig, FairaqmQueue, FairaqmStatus};
use crate::Capacity;

/// Changes a parameter of a running queue, given as text with a unit. State and backlog stay, and
/// derived values follow. What cannot change gives `FAIRAQM_ERROR_FIXED`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_set(
    queue: *mut FairaqmQueue,
    now_ns: u64,
    name: *const c_char,
    value: *const c_char,
) -> FairaqmStatus {
    guard(|| unsafe { any_mut(queue)?.set(now_ns, text(name, "name")?, text(value, "value")?) })
}

/// As `fairaqm_queue_set`, from a number in bit/s, seconds or bytes; 0 or 1 for a flag.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_set_number(
    queue: *mut FairaqmQueue,
    now_ns: u64,
    name: *const c_char,
    value: f64,
) -> FairaqmStatus {
    guard(|| unsafe { any_mut(queue)?.set_number(now_ns, text(name, "name")?, value) })
}

/// As `fairaqm_queue_set`, for all parameters at once. What `config` leaves unset is unset again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_reconfigure(
    queue: *mut FairaqmQueue,
    now_ns: u64,
    config: *const FairaqmConfig,
) -> FairaqmStatus {
    guard(|| unsafe { any_mut(queue)?.reconfigure(now_ns, &borrow(config, "config")?.0) })
}

/// Changes the buffer, given as for `fairaqm_queue_new`. Nothing is evicted: arrivals overflow
/// until the backlog fits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_set_capacity(
    queue: *mut FairaqmQueue,
    now_ns: u64,
    max_packets: u32,
    max_bytes: u32,
) -> FairaqmStatus {
    let capacity = Capacity { packets: max_packets, bytes: max_bytes };
    guard(|| unsafe { any_mut(queue)?.set_capacity(now_ns, capacity) })
}

/// Tells the buffer as it is now. One that the queue chose follows the link and the packets' size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_capacity(
    queue: *const FairaqmQueue,
    max_packets: *mut u32,
    max_bytes: *mut u32,
) -> FairaqmStatus {
    guard(|| unsafe {
        let capacity = any(queue)?.capacity();
        output(max_packets, "max_packets")?.write(capacity.packets);
        output(max_bytes, "max_bytes")?.write(capacity.bytes);
        Ok(())
    })
}

/// Checks the limits that a user set, where -1 is none, and gives them as `fairaqm_queue_new`
/// takes them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_capacity_check(
    packets: i64,
    bytes: i64,
    max_packets: *mut u32,
    max_bytes: *mut u32,
) -> FairaqmStatus {
    guard(|| unsafe {
        let capacity = Capacity::checked(packets, bytes)?;
        output(max_packets, "max_packets")?.write(capacity.packets);
        output(max_bytes, "max_bytes")?.write(capacity.bytes);
        Ok(())
    })
}

/// Writes the value that the queue runs with (set, derived, tuned or estimated), as a user would
/// type it, into `value`, which holds `size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_get(
    queue: *const FairaqmQueue,
    name: *const c_char,
    value: *mut c_char,
    size: u32,
) -> FairaqmStatus {
    guard(|| unsafe {
        let typed = any(queue)?.value_text(text(name, "name")?)?;
        write_text(&typed, value, size, "value")
    })
}

/// As `fairaqm_queue_get`, as a number in bit/s, seconds or bytes; 0 or 1 for a flag.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_get_number(
    queue: *const FairaqmQueue,
    name: *const c_char,
    value: *mut f64,
) -> FairaqmStatus {
    guard(|| unsafe {
        let name = text(name, "name")?;
        let number = number_of(name, &any(queue)?.value(name)?)?;
        output(value, "value")?.write(number);
        Ok(())
    })
}

/// Tells the largest queue that the scheme aims at, in packets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_target(
    queue: *const FairaqmQueue,
    packets: *mut f64,
) -> FairaqmStatus {
    guard(|| unsafe {
        output(packets, "packets")?.write(any(queue)?.target_packets());
        Ok(())
    })
}

/// Writes one thing that keeps the scheme from doing its job into `advice`, which holds `size`
/// bytes; 512 are enough. Past the last, and so at once for a sound set-up, the text is empty.
/// Keys stand in backticks, and the buffer's is `capacity`. Unless the queue has an adviser, the log
/// gets each text once as well, as a warning.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_queue_advice(
    queue: *const FairaqmQueue,
    index: u32,
    advice: *mut c_char,
    size: u32,
) -> FairaqmStatus {
    guard(|| unsafe {
        let all = any(queue)?.advice();
        write_text(all.get(index as usize).map_or("", String::as_str), advice, size, "advice")
    })
}
