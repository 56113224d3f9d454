//! Choosing and configuring a scheme.

use std::ffi::c_char;

use super::FairaqmStatus;
use super::boundary::{borrow_mut, create, destroy, guard, text};
use crate::Config;

/// A scheme's name and the values of its parameters.
pub struct FairaqmConfig(pub(super) Config);

/// Makes a configuration with the defaults of the queue or meter called `scheme`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_config_new(
    scheme: *const c_char,
    out: *mut *mut FairaqmConfig,
) -> FairaqmStatus {
    unsafe { create(out, || Ok(FairaqmConfig(Config::new(text(scheme, "scheme")?)?))) }
}

/// Frees a configuration. Queues and meters made from it live on. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_config_free(config: *mut FairaqmConfig) {
    unsafe { destroy(config) }
}

/// Sets a parameter from text with a unit, such as "50kbps".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_config_set(
    config: *mut FairaqmConfig,
    name: *const c_char,
    value: *const c_char,
) -> FairaqmStatus {
    guard(|| unsafe {
        Ok(borrow_mut(config, "config")?.0.set(text(name, "name")?, text(value, "value")?)?)
    })
}

/// Sets a parameter from a number in bit/s, seconds or bytes; 0 or 1 for a flag.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_config_set_number(
    config: *mut FairaqmConfig,
    name: *const c_char,
    value: f64,
) -> FairaqmStatus {
    guard(|| unsafe { Ok(borrow_mut(config, "config")?.0.set_number(text(name, "name")?, value)?) })
}
