//! What a processor needs of the process that hosts it: a cheap clock, and a way out.

use std::ffi::c_int;
use std::io::Write;
use std::time::Duration;

use super::Failure;

/// The status that a shell shows for a program ended by `SIGPIPE`.
const CLOSED_PIPE: i32 = 141;

unsafe extern "C" {
    safe fn atexit(handler: extern "C" fn()) -> c_int;
    safe fn _exit(status: c_int) -> !;
}

/// A monotonic time, good to a few milliseconds. Every phase reads it, and a precise clock would
/// be a tenth of a short one.
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
#[inline]
pub(crate) fn coarse_time() -> Duration {
    const CLOCK_MONOTONIC_COARSE: c_int = 6;
    unsafe extern "C" {
        safe fn clock_gettime(clock: c_int, seconds_and_nanoseconds: &mut [u64; 2]) -> c_int;
    }
    let mut time = [0; 2];
    clock_gettime(CLOCK_MONOTONIC_COARSE, &mut time);
    Duration::new(time[0], time[1] as u32)
}

#[cfg(not(all(target_os = "linux", target_pointer_width = "64")))]
pub(crate) fn coarse_time() -> Duration {
    static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
    START.get_or_init(std::time::Instant::now).elapsed()
}

/// Has `handler` called by any thread that calls `exit`.
pub(crate) fn on_exit(handler: extern "C" fn()) {
    // It fails only when memory has run out, and the handler only improves a report.
    atexit(handler);
}

/// Ends the process now. Unlike `process::exit`, this works inside an exit handler.
pub(crate) fn terminate(status: i32) -> ! {
    _exit(status)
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
        let (text, status) = match self {
            Self::Fault(text) => (format!("error: {text}\n"), 1),
            Self::Panic { pid, payload } => match panic_text(&**payload) {
                Some(text) if is_closed_pipe(text) => return CLOSED_PIPE,
                _ => (format!("error: processor {pid} panicked, which ends the job\n"), 101),
            },
        };
        // One write, so that the reports of two ranks do not interleave.
        let _ = std::io::stderr().write_all(text.as_bytes());
        status
    }
}

/// The size of a processor's stack: what a main thread usually has.
pub(crate) fn stack_size() -> usize {
    8 << 20
}
