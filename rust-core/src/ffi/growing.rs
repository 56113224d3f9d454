//! Structs that start with `struct_size`, whose callers may know fewer or more fields than we do.

use std::mem::MaybeUninit;

use super::boundary::{borrow, bytes};
use crate::error::{Error, ErrorKind, Result};

/// A greater `struct_size` was never set.
const MOST_BYTES: usize = 1024;

/// A struct of the ABI in which every field may be 0.
pub(super) trait Growing: Sized {
    /// The size in the header that first had the struct.
    const FIRST_SIZE: usize;
}

/// Implements [`Growing`] from the field that the struct first ended with.
macro_rules! grows_after {
    ($name:ty, $field:ident: $type:ty) => {
        impl super::growing::Growing for $name {
            const FIRST_SIZE: usize = std::mem::offset_of!($name, $field) + size_of::<$type>();
        }
    };
}
pub(super) use grows_after;

#[inline(always)]
unsafe fn declared_size<T>(pointer: *const T, name: &str) -> Result<usize> {
    Ok(unsafe { *borrow(pointer.cast::<u32>(), name)? } as usize)
}

#[cold]
fn check_size<T: Growing>(size: usize, name: &str) -> Result<()> {
    if (T::FIRST_SIZE..=MOST_BYTES).contains(&size) && size.is_multiple_of(align_of::<T>()) {
        return Ok(());
    }
    let message = format!("`{name}` has struct_size {size}; set it to sizeof, {}", size_of::<T>());
    Err(Error::new(ErrorKind::StructSize, message))
}

/// The caller's struct, or a copy in `spare` with 0 in the fields that the caller lacks.
#[inline(always)]
pub(super) unsafe fn view<'a, T: Growing>(
    pointer: *const T,
    spare: &'a mut MaybeUninit<T>,
    name: &str,
) -> Result<&'a T> {
    unsafe {
        let size = declared_size(pointer, name)?;
        if size == size_of::<T>() {
            return Ok(&*pointer);
        }
        check_size::<T>(size, name)?;
        copy(bytes(pointer.cast(), size as u32, name)?, spare, name)
    }
}

/// Refuses a field that is set and unknown, as ignoring it could change a verdict in silence.
#[cold]
unsafe fn copy<'a, T>(given: &[u8], spare: &'a mut MaybeUninit<T>, name: &str) -> Result<&'a T> {
    let (known, unknown) = given.split_at(given.len().min(size_of::<T>()));
    if unknown.iter().any(|byte| *byte != 0) {
        let message = format!("`{name}` sets a field that this library is too old to know");
        return Err(Error::new(ErrorKind::StructSize, message));
    }
    *spare = MaybeUninit::zeroed();
    unsafe {
        spare.as_mut_ptr().cast::<u8>().copy_from_nonoverlapping(known.as_ptr(), known.len());
        Ok(spare.assume_init_ref())
    }
}

/// Checks the caller's struct, and only then makes the value for it. `struct_size` stays, and the
/// fields that only the caller knows become 0.
#[inline(always)]
pub(super) unsafe fn fill<T: Growing>(
    pointer: *mut T,
    name: &str,
    make: impl FnOnce() -> Result<T>,
) -> Result<()> {
    unsafe {
        let size = declared_size(pointer, name)?;
        if size != size_of::<T>() {
            check_size::<T>(size, name)?;
        }
        let value = make()?;
        if size == size_of::<T>() {
            pointer.write(value);
        } else {
            write_resized(pointer.cast(), size, value);
        }
    }
    Ok(())
}

#[cold]
unsafe fn write_resized<T>(place: *mut u8, size: usize, value: T) {
    unsafe {
        place.write_bytes(0, size);
        place.copy_from_nonoverlapping((&raw const value).cast(), size.min(size_of::<T>()));
        place.cast::<u32>().write(size as u32);
    }
}
