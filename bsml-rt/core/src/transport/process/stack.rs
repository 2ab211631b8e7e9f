//! The stack of a processor.

use std::cell::Cell;
use std::sync::OnceLock;

use corosensei::stack::{DefaultStack, Stack};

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
    let mut stack = DefaultStack::new(stack_size())?;
    let _watch = Guard::of(&stack).watch();
    Ok(corosensei::on_stack(&mut stack, code))
}

/// Where the guard page of a stack starts and ends.
#[derive(Clone, Copy)]
pub(crate) struct Guard(usize, usize);

thread_local! {
    /// That of the stack in use, unless it is the thread's own.
    static GUARD: Cell<Guard> = const { Cell::new(Guard(0, 0)) };
}

/// Has an overflow reported, which std does only for the stacks that threads start with.
pub(crate) struct Watch(Guard);

impl Guard {
    pub fn of(stack: &DefaultStack) -> Self {
        let start = stack.limit().get();
        Self(start, start + system::report_overflows())
    }

    /// For as long as the stack is in use.
    #[inline]
    pub fn watch(self) -> Watch {
        Watch(GUARD.replace(self))
    }
}

impl Drop for Watch {
    #[inline]
    fn drop(&mut self) {
        GUARD.set(self.0);
    }
}

#[cfg(target_os = "linux")]
mod system {
    use std::ffi::{c_int, c_void};
    use std::sync::OnceLock;

    use super::{GUARD, Guard};

    /// The soft limit on the stack, and on the address space; `usize::MAX` for none.
    fn limits() -> [usize; 2] {
        [libc::RLIMIT_STACK, libc::RLIMIT_AS].map(|resource| {
            let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
            // SAFETY: `limit` is writable.
            unsafe { libc::getrlimit(resource, &mut limit) };
            usize::try_from(limit.rlim_cur).unwrap_or(usize::MAX)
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
    pub fn grows_to(size: usize) -> bool {
        // SAFETY: there is no pointer.
        let thread = unsafe { libc::syscall(libc::SYS_gettid) };
        thread as u32 == std::process::id() && limits()[0] >= size
    }

    static EARLIER: OnceLock<libc::sigaction> = OnceLock::new();

    /// Where this thread's handlers run, unless it had such a stack already. std gives threads none
    /// if a library, such as MPICH's UCX, has taken the signal before `main`.
    struct SignalStack(Option<Box<[u8]>>);

    impl SignalStack {
        fn new() -> Self {
            // SAFETY: zeros are a valid `stack_t`, and the memory is kept for as long as it is in use.
            unsafe {
                let mut stack: libc::stack_t = std::mem::zeroed();
                libc::sigaltstack(std::ptr::null(), &mut stack);
                Self((stack.ss_flags & libc::SS_DISABLE != 0).then(|| {
                    let mut memory = vec![0; 256 << 10].into_boxed_slice();
                    (stack.ss_sp, stack.ss_size) = (memory.as_mut_ptr().cast(), memory.len());
                    stack.ss_flags = 0;
                    libc::sigaltstack(&stack, std::ptr::null_mut());
                    memory
                }))
            }
        }
    }

    impl Drop for SignalStack {
        fn drop(&mut self) {
            if self.0.is_some() {
                let (ss_sp, ss_flags) = (std::ptr::null_mut(), libc::SS_DISABLE);
                // SAFETY: this only takes the stack out of use.
                unsafe {
                    libc::sigaltstack(&libc::stack_t { ss_sp, ss_flags, ss_size: 0 }, ss_sp.cast())
                };
            }
        }
    }

    /// Returns the size of a guard.
    pub fn report_overflows() -> usize {
        thread_local!(static SIGNAL_STACK: SignalStack = SignalStack::new());
        let _ = SIGNAL_STACK.try_with(|_| ());
        // SAFETY: zeros are a valid `sigaction`, and the handler has the type that the flags say.
        EARLIER.get_or_init(|| unsafe {
            let [mut ours, mut earlier]: [libc::sigaction; 2] = std::mem::zeroed();
            ours.sa_sigaction = on_fault as *const () as usize;
            ours.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            libc::sigaction(libc::SIGSEGV, &ours, &mut earlier);
            earlier
        });
        page()
    }

    type Handler = unsafe extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

    unsafe extern "C" fn on_fault(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
        const REPORT: &str = "\nerror: a processor has overflowed its stack\n  \
            help: raise `ulimit -s`, or set RUST_MIN_STACK to a number of bytes\n";
        let Guard(start, end) = GUARD.get();
        // SAFETY: the kernel has filled `info`; the calls are allowed in a signal handler; and the
        // earlier handler has the type that its flags say.
        unsafe {
            if (start..end).contains(&((*info).si_addr() as usize)) {
                libc::write(libc::STDERR_FILENO, REPORT.as_ptr().cast(), REPORT.len());
                libc::abort();
            }
            match EARLIER.get() {
                Some(earlier) if earlier.sa_flags & libc::SA_SIGINFO != 0 => {
                    std::mem::transmute::<usize, Handler>(earlier.sa_sigaction)(
                        signal, info, context,
                    );
                }
                // The fault happens again, and goes to that handler.
                Some(earlier) => drop(libc::sigaction(signal, earlier, std::ptr::null_mut())),
                None => {}
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub fn affordable_limit() -> usize {
        0
    }

    pub fn grows_to(_size: usize) -> bool {
        false
    }

    pub fn report_overflows() -> usize {
        0
    }
}
