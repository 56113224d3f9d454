//! Meters.

use super::boundary::{borrow, borrow_mut, create, destroy, guard, output};
use super::{FairaqmConfig, FairaqmPacket, FairaqmStatus, packet};
use crate::Meter;

/// A per-class meter: "activity", "rate-share" or "class-number".
pub struct FairaqmMeter(Meter);

/// Makes a meter.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_meter_new(
    config: *const FairaqmConfig,
    out: *mut *mut FairaqmMeter,
) -> FairaqmStatus {
    unsafe { create(out, || Ok(FairaqmMeter(Meter::new(&borrow(config, "config")?.0)?))) }
}

/// Frees a meter. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_meter_free(meter: *mut FairaqmMeter) {
    unsafe { destroy(meter) }
}

/// Counts a packet and gives the reading for its class. A packet that is not IP reads 0,
/// unless it is data of a given class.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_meter_measure(
    meter: *mut FairaqmMeter,
    now_ns: u64,
    packet: *const FairaqmPacket,
    reading: *mut f64,
) -> FairaqmStatus {
    guard(|| unsafe {
        let reading = output(reading, "reading")?;
        reading.write(borrow_mut(meter, "meter")?.0.measure(now_ns, &packet::read(packet)?)?);
        Ok(())
    })
}

/// Takes all the values of `config` and keeps its state, as `fairaqm_queue_reconfigure` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_meter_reconfigure(
    meter: *mut FairaqmMeter,
    now_ns: u64,
    config: *const FairaqmConfig,
) -> FairaqmStatus {
    guard(|| unsafe {
        borrow_mut(meter, "meter")?.0.reconfigure(now_ns, &borrow(config, "config")?.0)
    })
}
