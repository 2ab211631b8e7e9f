//! A last piece of work when the process is ended by `SIGTERM`, as at a batch job's time limit.

use std::ffi::c_int;
use std::io::Read;
use std::os::fd::IntoRawFd;
use std::sync::Once;
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};

/// The pipe that wakes the thread which does the work, and the process that has that thread.
static PIPE: AtomicI32 = AtomicI32::new(-1);
static PROCESS: AtomicI32 = AtomicI32::new(0);

/// A handler can do next to nothing, so a thread does the work.
extern "C" fn handler(_signal: c_int) {
    // SAFETY: both calls are allowed in a handler, and the byte outlives the second.
    let is_told = unsafe {
        libc::getpid() == PROCESS.load(Relaxed)
            && libc::write(PIPE.load(Relaxed), [0_u8].as_ptr().cast(), 1) == 1
    };
    // A forked child has no such thread.
    if !is_told {
        end_by_signal();
    }
}

fn ours() -> libc::sighandler_t {
    handler as extern "C" fn(c_int) as libc::sighandler_t
}

/// Gives the handler that there was, and sets `new` if there is one.
fn exchange_handler(new: Option<libc::sighandler_t>) -> libc::sighandler_t {
    // SAFETY: a `sigaction` of zeros is valid, and each handler given here may run at any time.
    unsafe {
        let (mut action, mut old): (libc::sigaction, libc::sigaction) = std::mem::zeroed();
        (action.sa_sigaction, action.sa_flags) = (new.unwrap_or(libc::SIG_DFL), libc::SA_RESTART);
        libc::sigaction(
            libc::SIGTERM,
            new.map_or(std::ptr::null(), |_| &raw const action),
            &raw mut old,
        );
        old.sa_sigaction
    }
}

fn end_by_signal() {
    exchange_handler(Some(libc::SIG_DFL));
    // SAFETY: neither call touches the program's memory.
    unsafe { libc::kill(libc::getpid(), libc::SIGTERM) };
}

/// Has the first `work` given here done on `SIGTERM`, which then ends the process as it would have.
/// A program that handles or ignores the signal by itself is left to do so.
pub(crate) fn before_termination(work: fn()) {
    static WATCHED: Once = Once::new();
    WATCHED.call_once(|| {
        let Ok((mut reader, writer)) = std::io::pipe() else { return };
        let watch = move || {
            while reader.read_exact(&mut [0]).is_ok() {
                work();
                // A handler that the program has set since may have called ours.
                if exchange_handler(None) == ours() {
                    end_by_signal();
                }
            }
        };
        if exchange_handler(None) == libc::SIG_DFL
            && std::thread::Builder::new().name("SIGTERM".to_owned()).spawn(watch).is_ok()
        {
            PIPE.store(writer.into_raw_fd(), Relaxed);
            PROCESS.store(std::process::id().cast_signed(), Relaxed);
            exchange_handler(Some(ours()));
        }
    });
}
