//! Large vectors that are about to be filled.
//!
//! Faulting in 4 KiB pages one at a time takes longer than computing or reading what goes into them.

enum Pages {
    Huge,
    AllAtOnce,
}

/// An empty vector with room for exactly `len` elements, on huge pages where the system has them.
pub fn with_capacity<T>(len: usize) -> Vec<T> {
    advise(Vec::with_capacity(len), Pages::Huge)
}

/// A vector of `len` times `value`, to read a file into.
///
/// It does not ask for huge pages. A virtual machine may take several times as long to find them as
/// the reading takes.
pub fn filled<T: Clone>(value: T, len: usize) -> Vec<T> {
    advise(vec![value; len], Pages::AllAtOnce)
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn advise<T>(mut vector: Vec<T>, pages: Pages) -> Vec<T> {
    const HUGE: usize = 2 << 20;
    let advice = match pages {
        Pages::Huge => libc::MADV_HUGEPAGE,
        Pages::AllAtOnce => libc::MADV_POPULATE_WRITE,
    };
    let (start, bytes) = (vector.as_mut_ptr().cast::<u8>(), vector.capacity() * size_of::<T>());
    if bytes >= 2 * HUGE {
        let skipped = start.addr().next_multiple_of(HUGE) - start.addr();
        let (first, len) = (start.wrapping_add(skipped), (bytes - skipped) / HUGE * HUGE);
        // SAFETY: the pages are the vector's, and neither advice changes their bytes. A kernel that
        // does not know it returns an error, which does no harm.
        unsafe { libc::madvise(first.cast(), len, advice) };
    }
    vector
}

#[cfg(not(target_os = "linux"))]
fn advise<T>(vector: Vec<T>, _: Pages) -> Vec<T> {
    vector
}
