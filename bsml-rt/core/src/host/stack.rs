//! The stack of a processor.

use std::sync::OnceLock;

use corosensei::stack::DefaultStack;

use super::overflow::Guard;

/// What a main thread usually has.
const LEAST: usize = 8 << 20;

/// The size of a processor's stack: the largest of 8 MiB, `ulimit -s` and `RUST_MIN_STACK`.
pub(crate) fn stack_size() -> usize {
    static SIZE: OnceLock<usize> = OnceLock::new();
    *SIZE.get_or_init(|| {
        let asked = std::env::var("RUST_MIN_STACK").ok().and_then(|bytes| bytes.parse().ok());
        LEAST.max(asked.unwrap_or(0)).max(system::affordable_limit())
    })
}

/// Runs `code` on this thread, with a stack of [`stack_size`].
pub(crate) fn with_full_stack<R>(code: impl FnOnce() -> R) -> std::io::Result<R> {
    if system::grows_to(stack_size()) {
        return Ok(code());
    }
    Ok(on_stack(&mut DefaultStack::new(stack_size())?, code))
}

/// Runs `code` on `stack`, whose overflow is reported.
pub(crate) fn on_stack<R>(stack: &mut DefaultStack, code: impl FnOnce() -> R) -> R {
    let _watch = Guard::of(stack).watch();
    corosensei::on_stack(stack, code)
}

#[cfg(unix)]
mod system {
    /// The soft limit on the stack, and on the address space; `usize::MAX` for none.
    fn limits() -> [usize; 2] {
        [libc::RLIMIT_STACK, libc::RLIMIT_AS].map(|resource| {
            let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
            // SAFETY: `limit` is writable.
            unsafe { libc::getrlimit(resource, &mut limit) };
            let finite = (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur);
            finite.and_then(|bytes| usize::try_from(bytes).ok()).unwrap_or(usize::MAX)
        })
    }

    fn page() -> usize {
        // SAFETY: there is no pointer.
        unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
    }

    /// `ulimit -s`, as far as it can be mapped. Unlike the main thread's, these stacks are mapped
    /// whole, and Linux refuses a mapping that is larger than its memory.
    pub fn affordable_limit() -> usize {
        // SAFETY: there is no pointer.
        let memory = page().saturating_mul(unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) } as usize);
        match limits() {
            [usize::MAX, usize::MAX] => (1 << 30).min(memory / 4),
            [usize::MAX, _] => 0,
            [stack, _] => stack.min(memory / 4),
        }
    }

    /// Whether this is the main thread, whose stack the kernel grows, and may grow that far.
    #[cfg(target_os = "linux")]
    pub fn grows_to(size: usize) -> bool {
        // SAFETY: there is no pointer.
        let thread = unsafe { libc::syscall(libc::SYS_gettid) };
        thread as u32 == std::process::id() && limits()[0] >= size
    }

    #[cfg(not(target_os = "linux"))]
    pub fn grows_to(_size: usize) -> bool {
        false
    }
}

#[cfg(not(unix))]
mod system {
    pub fn affordable_limit() -> usize {
        0
    }

    pub fn grows_to(_size: usize) -> bool {
        false
    }
}
