//! What a processor needs of the process that hosts it: a cheap clock, a stack, and a way out.

#[cfg(feature = "mpi")]
mod environment;
mod stack;

use std::ffi::c_int;
use std::io::Write;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

#[cfg(feature = "mpi")]
pub(crate) use environment::bequeath;
pub(crate) use stack::{Guard, stack_size, with_full_stack};

use super::Failure;

/// The status that a shell shows for a program ended by `SIGPIPE`.
const CLOSED_PIPE: i32 = 141;

/// Whether the end of the job has been explained.
static EXPLAINED: AtomicBool = AtomicBool::new(false);

/// A monotonic time, good to a few milliseconds. Every phase reads it, and a precise clock would
/// be a tenth of a short one.
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
#[inline]
pub(crate) fn coarse_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is writable.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC_COARSE, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

#[cfg(not(all(target_os = "linux", target_pointer_width = "64")))]
pub(crate) fn coarse_time() -> Duration {
    static START: OnceLock<std::time::Instant> = OnceLock::new();
    START.get_or_init(std::time::Instant::now).elapsed()
}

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

/// Exits as a program does, without the handler of [`on_exit`].
#[cfg(feature = "mpi")]
pub(crate) fn exit_unwatched(status: i32) -> ! {
    EXPLAINED.store(true, Relaxed);
    std::process::exit(status)
}

/// Ends the process now. Unlike `process::exit`, this works inside an exit handler.
pub(crate) fn terminate(status: i32) -> ! {
    // SAFETY: it runs no code of the program.
    unsafe { libc::_exit(status) }
}

/// Whether this is the panic of a `print!` whose reader has gone.
pub(crate) fn is_closed_pipe(message: &str) -> bool {
    message.starts_with("failed printing to std") && message.contains("Broken pipe")
}

/// The text of a panic, if it has one.
pub(crate) fn panic_text(payload: &dyn std::any::Any) -> Option<&str> {
    (payload.downcast_ref::<&str>().copied())
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str))
}

impl Failure {
    /// Tells the user, and returns the job's exit status.
    pub(crate) fn report(&self) -> i32 {
        EXPLAINED.store(true, Relaxed);
        let (text, status) = match self {
            Self::Fault(text) => (format!("error: {text}\n"), 1),
            Self::Panic { name, payload } => match panic_text(&**payload) {
                Some(text) if is_closed_pipe(text) => return CLOSED_PIPE,
                _ => (format!("error: {name} panicked, which ends the job\n"), 101),
            },
        };
        // One write, so that the reports of two ranks do not interleave.
        let _ = std::io::stderr().write_all(text.as_bytes());
        status
    }
}
