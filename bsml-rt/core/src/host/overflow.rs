//! The handler of `SIGSEGV`, which reports the overflow of a stack that the runtime has made.

use std::cell::Cell;

use corosensei::stack::{DefaultStack, Stack};

/// Where the guard page of a stack starts and ends.
#[derive(Clone, Copy)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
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
        // SAFETY: there is no pointer.
        unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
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
    pub fn report_overflows() -> usize {
        0
    }
}
