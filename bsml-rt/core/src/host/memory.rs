//! Advice to the allocator and the kernel about the large blocks that messages arrive in.

/// The largest block that glibc serves from its heap, less some room for its header.
pub(crate) const LARGEST_IN_HEAP: usize = (32 << 20) - (64 << 10);

/// Asks that a block that is about to be filled be faulted in 2 MiB at a time.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub(crate) fn prefer_huge_pages(block: *mut [u8]) {
    #[cfg(target_os = "linux")]
    {
        const HUGE: usize = 2 << 20;
        if block.len() >= 2 * HUGE {
            let skipped = block.cast::<u8>().align_offset(HUGE);
            let start = block.cast::<u8>().wrapping_add(skipped);
            let len = (block.len() - skipped) / HUGE * HUGE;
            // SAFETY: this advice changes no byte of any page.
            unsafe { libc::madvise(start.cast(), len, libc::MADV_HUGEPAGE) };
        }
    }
}

/// The vectors that arrive are freed by the program, so only the allocator can keep their pages.
/// Once glibc has seen a block freed, it serves that size from its heap and keeps twice as much
/// there, unless the user has set its thresholds. This shows it the largest such block.
pub(crate) fn keep_freed_pages() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        static ONCE: std::sync::Once = std::sync::Once::new();
        // SAFETY: the block is freed once, and never used.
        ONCE.call_once(|| unsafe {
            libc::free(std::hint::black_box(libc::malloc(LARGEST_IN_HEAP)))
        });
    }
}
