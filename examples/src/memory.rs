//! Running out of memory is an error like any other, and no abort.
//!
//! An input can be within every limit of the reader and still be too much to keep, under `ulimit -v`.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

const REPORT: &str = "Error: out of memory: the input is too large, or has too long a line\n  \
                      help: raise `ulimit -v`; a large input can be spread over more ranks\n";

struct Checked;

#[global_allocator]
static ALLOCATOR: Checked = Checked;

#[inline]
fn checked(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { give_up() } else { memory }
}

#[cold]
fn give_up() -> ! {
    // The lock is kept, so that only one thread reports.
    let mut errors = std::io::stderr().lock();
    let _ = errors.write_all(REPORT.as_bytes());
    // SAFETY: it runs no code of the program. The handlers of `exit` would allocate.
    unsafe { libc::_exit(1) }
}

// SAFETY: every call goes to `System` unchanged, and giving up neither allocates nor unwinds.
unsafe impl GlobalAlloc for Checked {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        checked(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promise.
        checked(unsafe { System.realloc(memory, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(memory, layout) }
    }
}
