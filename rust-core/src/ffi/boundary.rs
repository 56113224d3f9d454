//! The one place where panics stop and raw pointers are checked.

use std::ffi::{CStr, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::status::*;

pub(super) type Outcome<T = ()> = Result<T, Failure>;

#[inline]
pub(super) fn guard(body: impl FnOnce() -> Outcome) -> FairaqmStatus {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => FAIRAQM_OK,
        Ok(Err(failure)) => failure.record(),
        Err(_) => Failure::new(FAIRAQM_ERROR_INTERNAL, "internal error in fairaqm").record(),
    }
}

#[cold]
pub(super) fn null(name: &str) -> Failure {
    Failure::new(FAIRAQM_ERROR_NULL, &format!("`{name}` is null"))
}

#[inline]
pub(super) unsafe fn borrow<'a, T>(pointer: *const T, name: &str) -> Outcome<&'a T> {
    unsafe { pointer.as_ref() }.ok_or_else(|| null(name))
}

#[inline]
pub(super) unsafe fn borrow_mut<'a, T>(pointer: *mut T, name: &str) -> Outcome<&'a mut T> {
    unsafe { pointer.as_mut() }.ok_or_else(|| null(name))
}

/// A place for a result, which the caller need not have initialized.
#[inline]
pub(super) unsafe fn output<'a, T>(
    pointer: *mut T,
    name: &str,
) -> Outcome<&'a mut std::mem::MaybeUninit<T>> {
    unsafe { borrow_mut(pointer.cast(), name) }
}

pub(super) unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Outcome<&'a str> {
    unsafe { borrow(pointer, name)? };
    unsafe { CStr::from_ptr(pointer) }
        .to_str()
        .map_err(|_| Failure::new(FAIRAQM_ERROR_INVALID_VALUE, &format!("`{name}` is not UTF-8")))
}

pub(super) unsafe fn bytes<'a>(pointer: *const u8, length: u32, name: &str) -> Outcome<&'a [u8]> {
    if length == 0 {
        return Ok(&[]);
    }
    unsafe { borrow(pointer, name)? };
    Ok(unsafe { std::slice::from_raw_parts(pointer, length as usize) })
}

/// Stores a new handle in `out`, or null where `build` fails.
pub(super) unsafe fn create<T>(
    out: *mut *mut T,
    build: impl FnOnce() -> Outcome<T>,
) -> FairaqmStatus {
    guard(|| {
        let out = unsafe { output(out, "out")? }.write(std::ptr::null_mut());
        *out = Box::into_raw(Box::new(build()?));
        Ok(())
    })
}

pub(super) unsafe fn destroy<T>(handle: *mut T) {
    guard(|| {
        if !handle.is_null() {
            drop(unsafe { Box::from_raw(handle) });
        }
        Ok(())
    });
}

/// Copies `text` and a NUL into a buffer of `size` bytes, if it fits.
pub(super) unsafe fn write_text(text: &str, buffer: *mut c_char, size: u32, name: &str) -> Outcome {
    if text.len() >= size as usize {
        let message = format!("the {name} `{text}` does not fit in {size} bytes");
        return Err(Failure::new(FAIRAQM_ERROR_OUT_OF_RANGE, &message));
    }
    unsafe {
        output(buffer, name)?;
        buffer.copy_from_nonoverlapping(text.as_ptr().cast(), text.len());
        buffer.add(text.len()).write(0);
    }
    Ok(())
}
