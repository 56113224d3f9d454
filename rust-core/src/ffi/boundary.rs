//! The one place where panics stop and raw pointers are checked.

use std::ffi::{CStr, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::status::{FAIRAQM_OK, FairaqmStatus, record};
use crate::error::{Error, ErrorKind, Result};

#[inline]
pub(super) fn guard(body: impl FnOnce() -> Result<()>) -> FairaqmStatus {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => FAIRAQM_OK,
        Ok(Err(error)) => record(error),
        Err(_) => record(Error::new(ErrorKind::Internal, "internal error in fairaqm")),
    }
}

#[cold]
pub(super) fn null(name: &str) -> Error {
    Error::new(ErrorKind::Null, format!("`{name}` is null"))
}

#[inline]
pub(super) unsafe fn borrow<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    unsafe { pointer.as_ref() }.ok_or_else(|| null(name))
}

#[inline]
pub(super) unsafe fn borrow_mut<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    unsafe { pointer.as_mut() }.ok_or_else(|| null(name))
}

/// A place for a result, which the caller need not have initialized.
#[inline]
pub(super) unsafe fn output<'a, T>(
    pointer: *mut T,
    name: &str,
) -> Result<&'a mut std::mem::MaybeUninit<T>> {
    unsafe { borrow_mut(pointer.cast(), name) }
}

pub(super) unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    unsafe { borrow(pointer, name)? };
    unsafe { CStr::from_ptr(pointer) }
        .to_str()
        .map_err(|_| Error::new(ErrorKind::InvalidValue, format!("`{name}` is not UTF-8")))
}

pub(super) unsafe fn bytes<'a>(pointer: *const u8, length: u32, name: &str) -> Result<&'a [u8]> {
    if length == 0 {
        return Ok(&[]);
    }
    unsafe { borrow(pointer, name)? };
    Ok(unsafe { std::slice::from_raw_parts(pointer, length as usize) })
}

/// Stores a new handle in `out`, or null where `build` fails.
pub(super) unsafe fn create<T>(
    out: *mut *mut T,
    build: impl FnOnce() -> Result<T>,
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
pub(super) unsafe fn write_text(
    text: &str,
    buffer: *mut c_char,
    size: u32,
    name: &str,
) -> Result<()> {
    if text.len() >= size as usize {
        let message = format!("the {name} `{text}` does not fit in {size} bytes");
        return Err(Error::new(ErrorKind::OutOfRange, message));
    }
    unsafe {
        output(buffer, name)?;
        buffer.copy_from_nonoverlapping(text.as_ptr().cast(), text.len());
        buffer.add(text.len()).write(0);
    }
    Ok(())
}
