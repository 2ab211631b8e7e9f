//! The exit handler, and the ways to end the process.

use std::ffi::c_int;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Whether the end of the job has been explained.
static EXPLAINED: AtomicBool = AtomicBool::new(false);

/// Gets the status, if the C library tells it.
type ExitHandler = fn(Option<i32>);

/// Has the first `handler` given here called by any thread that calls `exit`: once for each call
/// of this, and before the handlers that were there by then.
pub(crate) fn on_exit(handler: ExitHandler) {
    static HANDLER: OnceLock<(ExitHandler, u32)> = OnceLock::new();
    fn exiting(status: Option<i32>) {
        // MPICH's abort calls `exit`, and a forked child is no processor.
        if let Some((handler, process)) = HANDLER.get()
            && *process == std::process::id()
            && !EXPLAINED.load(Relaxed)
        {
            handler(status);
        }
    }
    HANDLER.get_or_init(|| (handler, std::process::id()));
    // Either call fails only when memory has run out.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        unsafe extern "C" {
            safe fn on_exit(handler: extern "C" fn(c_int, usize), argument: usize) -> c_int;
        }
        extern "C" fn with_status(status: c_int, _argument: usize) {
            exiting(Some(status));
        }
        on_exit(with_status, 0);
    }
    #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
    {
        unsafe extern "C" {
            safe fn atexit(handler: extern "C" fn()) -> c_int;
        }
        extern "C" fn without_status() {
            exiting(None);
        }
        atexit(without_status);
    }
}

/// Keeps the handler of [`on_exit`] out of any later exit, whose cause the user has been told.
pub(crate) fn expect_exit() {
    EXPLAINED.store(true, Relaxed);
}

/// Ends the process now. Unlike `process::exit`, this works inside an exit handler.
pub(crate) fn terminate(status: i32) -> ! {
    // SAFETY: it runs no code of the program.
    unsafe { libc::_exit(status) }
}
