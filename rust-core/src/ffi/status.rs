//! Error numbers, and the message of the last failure.

use std::cell::RefCell;
use std::ffi::{CString, c_char};

use crate::Error;

/// `FAIRAQM_OK` or a `FAIRAQM_ERROR_` number. A call that fails changes nothing.
pub type FairaqmStatus = i32;

/// The call succeeded.
pub const FAIRAQM_OK: FairaqmStatus = 0;
/// A pointer that must be set is null.
pub const FAIRAQM_ERROR_NULL: FairaqmStatus = 1;
/// No queue or meter has this name.
pub const FAIRAQM_ERROR_UNKNOWN_SCHEME: FairaqmStatus = 2;
/// The scheme has no parameter of this name.
pub const FAIRAQM_ERROR_UNKNOWN_PARAMETER: FairaqmStatus = 3;
/// A value is malformed, out of range, or at odds with another.
pub const FAIRAQM_ERROR_INVALID_VALUE: FairaqmStatus = 4;
/// An event is earlier than the one before it.
pub const FAIRAQM_ERROR_TIME: FairaqmStatus = 5;
/// A packet's description is impossible.
pub const FAIRAQM_ERROR_INVALID_PACKET: FairaqmStatus = 6;
/// There is nothing at this position or index.
pub const FAIRAQM_ERROR_OUT_OF_RANGE: FairaqmStatus = 7;
/// A struct's `struct_size` is impossible, or it sets a field that this library does not know.
pub const FAIRAQM_ERROR_STRUCT_SIZE: FairaqmStatus = 8;
/// The log callback is already set.
pub const FAIRAQM_ERROR_ALREADY_SET: FairaqmStatus = 9;
/// A fault in the library. Free the handle, and please report it.
pub const FAIRAQM_ERROR_INTERNAL: FairaqmStatus = 10;
/// A running queue or meter cannot take this change.
pub const FAIRAQM_ERROR_FIXED: FairaqmStatus = 11;

pub(super) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

#[derive(Default)]
struct Failure {
    message: CString,
    parameter: CString,
}

thread_local! {
    static LAST_FAILURE: RefCell<Failure> = RefCell::default();
}

/// Keeps an error for `fairaqm_last_error`.
#[cold]
pub(super) fn record(error: Error) -> FairaqmStatus {
    let message = c_string(&error.to_string());
    let parameter = c_string(error.parameter().unwrap_or_default());
    // The thread may be ending, and the status must still come back.
    let _ = LAST_FAILURE.try_with(|last| last.replace(Failure { message, parameter }));
    error.kind() as FairaqmStatus
}

/// The message of this thread's last failed call, valid until its next one. Never null.
#[unsafe(no_mangle)]
pub extern "C" fn fairaqm_last_error() -> *const c_char {
    LAST_FAILURE.try_with(|last| last.borrow().message.as_ptr()).unwrap_or(c"".as_ptr())
}

/// The parameter at fault in this thread's last failed call, or an empty string. Where there is
/// one, the message starts with it and a colon, so that a wrapper can show its own spelling.
#[unsafe(no_mangle)]
pub extern "C" fn fairaqm_last_error_parameter() -> *const c_char {
    LAST_FAILURE.try_with(|last| last.borrow().parameter.as_ptr()).unwrap_or(c"".as_ptr())
}
