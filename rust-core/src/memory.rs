//! Shorter waits for tables that outgrow the cache. Nothing here changes a value.

const HUGE_PAGE_BYTES: usize = 2 << 20;

/// An empty vector with room for `capacity` items, on huge pages where the system grants them.
/// With small ones, a read at random first waits for the page tables.
pub(crate) fn on_huge_pages<T>(capacity: usize) -> Vec<T> {
    let mut items: Vec<T> = Vec::with_capacity(capacity);
    let start = items.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE_BYTES);
    let pages = (capacity * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE_BYTES;
    if pages > 0 {
        advise(start.wrapping_add(skipped), pages * HUGE_PAGE_BYTES);
    }
    items
}

#[cfg(target_os = "linux")]
fn advise(start: *mut u8, bytes: usize) {
    // SAFETY: this advice changes no contents, and a refusal leaves the small pages.
    unsafe { libc::madvise(start.cast(), bytes, libc::MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
fn advise(_: *mut u8, _: usize) {}

/// Starts to fetch an item that will soon be read.
#[inline(always)]
pub(crate) fn prefetch<T>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and the address is that of a reference.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}
