//! Large vectors that are about to be filled.
//!
//! Faulting in 4 KiB pages takes longer than computing or reading what goes into them, so these
//! ask for huge pages where the system has them.

/// An empty vector with room for exactly `len` elements.
pub fn with_capacity<T>(len: usize) -> Vec<T> {
    prefer_huge_pages(Vec::with_capacity(len))
}

/// A vector of `len` times `value`. Its memory is not touched yet if that is a zero.
pub fn filled<T: Clone>(value: T, len: usize) -> Vec<T> {
    prefer_huge_pages(vec![value; len])
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn prefer_huge_pages<T>(mut vector: Vec<T>) -> Vec<T> {
    const HUGE: usize = 2 << 20;
    let (start, bytes) = (vector.as_mut_ptr().cast::<u8>(), vector.capacity() * size_of::<T>());
    if bytes >= 2 * HUGE {
        let skipped = start.addr().next_multiple_of(HUGE) - start.addr();
        let (pages, len) = (start.wrapping_add(skipped), (bytes - skipped) / HUGE * HUGE);
        // SAFETY: the pages are the vector's, and this advice changes none of their bytes.
        unsafe { libc::madvise(pages.cast(), len, libc::MADV_HUGEPAGE) };
    }
    vector
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(vector: Vec<T>) -> Vec<T> {
    vector
}
