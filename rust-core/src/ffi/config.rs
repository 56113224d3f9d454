//! Choosing and configuring a scheme.

use std::ffi::c_char;

use super::FairaqmStatus;
use super::boundary::{borrow, borrow_mut, create, destroy, guard, output, text};
use crate::Config;
use crate::error::{Error, ErrorKind, Result};
use crate::params::Value;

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

/// Sets a parameter from text with a unit, such as "50kbps". `tuning = auto` leaves
/// alone what was set, even to its default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_config_set(
    config: *mut FairaqmConfig,
    name: *const c_char,
    value: *const c_char,
) -> FairaqmStatus {
    guard(|| unsafe {
        borrow_mut(config, "config")?.0.set(text(name, "name")?, text(value, "value")?)
    })
}

/// Sets a parameter from a number in bit/s, seconds or bytes; 0 or 1 for a flag.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_config_set_number(
    config: *mut FairaqmConfig,
    name: *const c_char,
    value: f64,
) -> FairaqmStatus {
    guard(|| unsafe { borrow_mut(config, "config")?.0.set_number(text(name, "name")?, value) })
}

/// Tells whether the caller has a classifier of its own, which messages call `name`. That makes
/// `given` the default of `classify`, and any other value an error. Call it after the settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_config_set_classifier(
    config: *mut FairaqmConfig,
    is_present: u8,
    name: *const c_char,
) -> FairaqmStatus {
    guard(|| unsafe {
        borrow_mut(config, "config")?.0.set_classifier(is_present != 0, text(name, "name")?)
    })
}

pub(super) fn number_of(name: &str, value: &Value) -> Result<f64> {
    match value {
        Value::Number(number) => Ok(*number),
        Value::Text(_) => {
            Err(Error::new(ErrorKind::InvalidValue, format!("`{name}` is not a number")))
        }
    }
}

/// Reads what was set, or else the default, in bit/s, seconds or bytes; 0 or 1 for a flag.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_config_get_number(
    config: *const FairaqmConfig,
    name: *const c_char,
    value: *mut f64,
) -> FairaqmStatus {
    guard(|| unsafe {
        let name = text(name, "name")?;
        let number = number_of(name, borrow(config, "config")?.0.value(name)?)?;
        output(value, "value")?.write(number);
        Ok(())
    })
}
