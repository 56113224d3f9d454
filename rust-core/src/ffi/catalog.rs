//! Listing the schemes, their parameters and their gauges. All strings here live for good.

use std::collections::BTreeMap;
use std::ffi::{CString, c_char};
use std::sync::{Mutex, PoisonError};

use super::FairaqmStatus;
use super::boundary::{guard, text};
use super::growing::{fill, grows_after};
use super::status::c_string;
use crate::Reason;
use crate::error::{Error, ErrorKind, Result};
use crate::registry::{self, ENTRIES, SCHEDULERS};
use crate::table::Kind;
use crate::units::Unit;

/// True or false.
pub const FAIRAQM_TYPE_FLAG: u32 = 0;
/// A plain number.
pub const FAIRAQM_TYPE_NUMBER: u32 = 1;
/// A whole number.
pub const FAIRAQM_TYPE_COUNT: u32 = 2;
/// Bits per second.
pub const FAIRAQM_TYPE_RATE: u32 = 3;
/// Seconds.
pub const FAIRAQM_TYPE_TIME: u32 = 4;
/// Whole bytes.
pub const FAIRAQM_TYPE_BYTES: u32 = 5;
/// One of the names in `allowed`.
pub const FAIRAQM_TYPE_CHOICE: u32 = 6;
/// Text with a syntax of its own.
pub const FAIRAQM_TYPE_TEXT: u32 = 7;

/// Describes a queue scheme or a meter.
#[repr(C)]
pub struct FairaqmSchemeInfo {
    /// `sizeof(FairaqmSchemeInfo)`, set by the caller.
    pub struct_size: u32,
    /// The least buffer of a queue whose user sets none, and that of its paper; 0 for a meter.
    pub default_packets: u32,
    /// The number of parameters.
    pub param_count: u32,
    /// The number of gauges.
    pub gauge_count: u32,
    /// The name that `fairaqm_config_new` takes.
    pub name: *const c_char,
    /// What it does.
    pub summary: *const c_char,
    /// The meter that may label a queue's packets, or an empty string.
    pub edge_meter: *const c_char,
    /// The kind of label that an edge meter writes, or that a queue with `edge_meter` reads.
    pub label_kind: u32,
    /// Set to 0.
    pub reserved: u32,
}
grows_after!(FairaqmSchemeInfo, summary: *const c_char);

/// Describes a parameter.
#[repr(C)]
pub struct FairaqmParamInfo {
    /// `sizeof(FairaqmParamInfo)`, set by the caller.
    pub struct_size: u32,
    /// A `FAIRAQM_TYPE_` number.
    pub value_type: u32,
    /// The default in the base unit; 0 for choices and text.
    pub default_number: f64,
    /// The least allowed number.
    pub min: f64,
    /// The greatest allowed number.
    pub max: f64,
    /// The name, in snake case.
    pub name: *const c_char,
    /// The default, as a user would type it.
    pub default_text: *const c_char,
    /// The allowed values, in words.
    pub allowed: *const c_char,
    /// What it does.
    pub help: *const c_char,
    /// The paper's symbol, or an empty string.
    pub symbol: *const c_char,
}
grows_after!(FairaqmParamInfo, symbol: *const c_char);

/// Describes a gauge: a number that tells a scheme's state.
#[repr(C)]
pub struct FairaqmGaugeInfo {
    /// `sizeof(FairaqmGaugeInfo)`, set by the caller.
    pub struct_size: u32,
    /// The name, in snake case.
    pub name: *const c_char,
    /// What it shows.
    pub help: *const c_char,
}
grows_after!(FairaqmGaugeInfo, help: *const c_char);

/// A NUL-terminated copy of a text of the catalog.
fn lasting(text: &str) -> *const c_char {
    static COPIES: Mutex<BTreeMap<String, CString>> = Mutex::new(BTreeMap::new());
    let mut copies = COPIES.lock().unwrap_or_else(PoisonError::into_inner);
    copies.entry(text.to_owned()).or_insert_with(|| c_string(text)).as_ptr()
}

fn nth<T>(mut items: impl Iterator<Item = T>, index: u32, what: &str) -> Result<T> {
    let missing = || Error::new(ErrorKind::OutOfRange, format!("there is no {what} {index}"));
    items.nth(index as usize).ok_or_else(missing)
}

/// The name of a FIFO scheme or a meter; null past the last.
#[unsafe(no_mangle)]
pub extern "C" fn fairaqm_scheme_name(index: u32) -> *const c_char {
    ENTRIES.get(index as usize).map_or(std::ptr::null(), |entry| lasting(entry.name))
}

/// The name of a queue that takes `fairaqm_queue_admit`; null past the last.
#[unsafe(no_mangle)]
pub extern "C" fn fairaqm_scheduler_name(index: u32) -> *const c_char {
    SCHEDULERS.get(index as usize).map_or(std::ptr::null(), |entry| lasting(entry.name))
}

/// The name of a `FAIRAQM_REASON_` number from 1 on; null past the last.
#[unsafe(no_mangle)]
pub extern "C" fn fairaqm_reason_name(reason: u32) -> *const c_char {
    let known = Reason::ALL.iter().find(|known| **known as u32 == reason);
    known.map_or(std::ptr::null(), |reason| lasting(reason.name()))
}

/// Describes a scheme or meter.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_scheme_info(
    scheme: *const c_char,
    info: *mut FairaqmSchemeInfo,
) -> FairaqmStatus {
    guard(|| unsafe {
        let entry = registry::find(text(scheme, "scheme")?)?;
        fill(info, "info", || {
            Ok(FairaqmSchemeInfo {
                struct_size: size_of::<FairaqmSchemeInfo>() as u32,
                default_packets: entry.default_packets().unwrap_or(0),
                param_count: entry.params().count() as u32,
                gauge_count: entry.gauges.len() as u32,
                name: lasting(entry.name),
                summary: lasting(entry.summary),
                edge_meter: lasting(entry.edge_meter().map_or("", |meter| meter.name)),
                label_kind: registry::label_kind(entry).unwrap_or(0),
                reserved: 0,
            })
        })
    })
}

/// Describes a parameter of a scheme or meter. Indices may change between releases; names stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_param_info(
    scheme: *const c_char,
    index: u32,
    info: *mut FairaqmParamInfo,
) -> FairaqmStatus {
    guard(|| unsafe {
        let param = nth(registry::find(text(scheme, "scheme")?)?.params(), index, "parameter")?;
        let (value_type, min, max) = match param.kind {
            Kind::Flag => (FAIRAQM_TYPE_FLAG, 0.0, 1.0),
            Kind::Choice(_) => (FAIRAQM_TYPE_CHOICE, 0.0, 0.0),
            Kind::Text => (FAIRAQM_TYPE_TEXT, 0.0, 0.0),
            Kind::Quantity { unit: Unit::Number, min, max } => (FAIRAQM_TYPE_NUMBER, min, max),
            Kind::Quantity { unit: Unit::Count, min, max } => (FAIRAQM_TYPE_COUNT, min, max),
            Kind::Quantity { unit: Unit::Rate, min, max } => (FAIRAQM_TYPE_RATE, min, max),
            Kind::Quantity { unit: Unit::Time, min, max } => (FAIRAQM_TYPE_TIME, min, max),
            Kind::Quantity { unit: Unit::Bytes, min, max } => (FAIRAQM_TYPE_BYTES, min, max),
        };
        fill(info, "info", || {
            Ok(FairaqmParamInfo {
                struct_size: size_of::<FairaqmParamInfo>() as u32,
                value_type,
                default_number: param.default_number().unwrap_or_default(),
                min,
                max,
                name: lasting(param.name),
                default_text: lasting(param.default),
                allowed: lasting(&param.allowed()),
                help: lasting(param.help),
                symbol: lasting(param.symbol),
            })
        })
    })
}

/// Describes a gauge of a scheme.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_gauge_info(
    scheme: *const c_char,
    index: u32,
    info: *mut FairaqmGaugeInfo,
) -> FairaqmStatus {
    guard(|| unsafe {
        let gauge = nth(registry::find(text(scheme, "scheme")?)?.gauges.iter(), index, "gauge")?;
        fill(info, "info", || {
            Ok(FairaqmGaugeInfo {
                struct_size: size_of::<FairaqmGaugeInfo>() as u32,
                name: lasting(gauge.name),
                help: lasting(gauge.help),
            })
        })
    })
}
