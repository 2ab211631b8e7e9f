//! The ways out of a run: its end, `process::exit`, and a panic.

use std::cell::Cell;
use std::io::Write;
use std::panic::{self, AssertUnwindSafe, Location};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, Once, PoisonError};
use std::time::{Duration, Instant};

use crate::agreement::Branch;
use crate::level;
use crate::phase::Processor;
use crate::transport::{Failure, process};

/// How long an exit handler waits for threads that are in replicated code. Rust parks every later
/// caller of `process::exit` for good, so those that agree are never heard from again.
const EXIT_WAIT: Duration = Duration::from_secs(1);

/// Whether the process is a `#[bsp] fn main`, rather than a host that may end when it likes.
static OWNS_PROCESS: AtomicBool = AtomicBool::new(false);

/// Whether the process is a rank that has not come back from its `setup`.
#[cfg(feature = "mpi")]
static IN_SETUP: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// Whether the exit that this thread is making has been accounted for.
    static AGREED: Cell<bool> = const { Cell::new(false) };
}

/// Waits for all processors to end with the same `outcome`, and releases the machine.
pub(super) fn end(how: String, outcome: u64, mut give_up: impl FnMut() -> bool) {
    // Once all have ended, any of them may end the process or the job.
    let _ = std::io::stdout().flush();
    let _branch = Branch::none();
    crate::phase::surface();
    let (ended, trace) = (Instant::now(), Processor::with(|processor| processor.trace.take()));
    let mut agree = || {
        Processor::with(|processor| processor.exchange.link.end(how.clone(), outcome, &mut give_up))
    };
    if !agree() {
        return;
    }
    if let Some(trace) = trace {
        if let Err(reason) = trace.write(ended) {
            Processor::with(|processor| processor.exchange.link.fault(reason));
        }
        agree();
    }
    Processor::with(|processor| processor.exchange.link.transport.close());
}

fn local_exit(place: &str) -> ! {
    let report = format!(
        "{} called `exit` {place}, while the others went on\n  \
         help: return the error from the section, and exit from replicated code",
        level::name()
    );
    let _ = std::io::stdout().flush();
    // Under `run`, this unwinds in place of ending the process, which an exit must still do.
    let _ = panic::catch_unwind(|| {
        Processor::try_with(|processor| processor.exchange.link.fault(report.clone()))
    });
    process::terminate(Failure::Fault(report).report())
}

/// Returns whether this processor is a rank, and if so ends MPI, which a host program cannot do
/// any more. All processors have agreed to exit.
#[cfg_attr(not(feature = "mpi"), allow(unused_variables))]
fn leave_mpi(status: Option<i32>) -> bool {
    let is_rank = Processor::with(|processor| !processor.exchange.format.shares_memory);
    #[cfg(feature = "mpi")]
    if is_rank {
        crate::transport::mpi::Mpi::leave(status, level::bsp_p());
    }
    is_rank
}

/// What `process::exit` becomes in a `#[bsp]` function: all processors leave together.
#[track_caller]
pub fn exit(exit: fn(i32) -> !, status: i32) -> ! {
    let at = Location::caller();
    let mut mine = status;
    if level::section().is_some() {
        if !level::in_once() {
            local_exit(&format!("at {at}"));
        }
    } else if level::machine() != 0 {
        end(format!("calls `exit({status})` at {at}"), status as u32 as u64, || false);
        AGREED.set(true);
        if leave_mpi(Some(status)) && level::me() != 0 {
            mine = 0;
        }
    }
    exit(mine)
}

/// Catches the calls of `exit` that the compiler did not see.
fn exiting(status: Option<i32>) {
    if AGREED.replace(true) {
        return;
    }
    #[cfg(feature = "mpi")]
    if IN_SETUP.swap(false, Relaxed) {
        return super::ranks::leave_in_setup(status);
    }
    if level::machine() == 0 {
        if OWNS_PROCESS.load(Relaxed) && level::any_machine_runs() {
            let report =
                "a thread that is no processor called `exit`, while the processors went on";
            process::terminate(Failure::Fault(report.to_owned()).report());
        }
        return;
    }
    match level::section() {
        Some(at) if Processor::try_with(|_| ()).is_none() => {
            let report = format!(
                "{} was ended in the phase at {at}, by MPI or by an `exit` in a message's impls",
                level::name()
            );
            process::terminate(Failure::Fault(report).report());
        }
        Some(_) if level::in_once() => {
            Processor::with(|processor| processor.exchange.link.transport.dismiss(status));
        }
        Some(at) => local_exit(&format!("in the local code at {at}")),
        None => {
            let threads = Processor::with(|processor| processor.exchange.format.shares_memory);
            let mut last_busy = Instant::now();
            let give_up = move || {
                if level::others_are_busy() {
                    last_busy = Instant::now();
                }
                threads && last_busy.elapsed() > EXIT_WAIT
            };
            let agree = || end("calls `exit`".to_owned(), 0, give_up);
            if panic::catch_unwind(AssertUnwindSafe(agree)).is_err() {
                local_exit("in replicated code");
            }
            leave_mpi(status);
        }
    }
}

pub(super) fn watch() {
    static WATCHED: Once = Once::new();
    WATCHED.call_once(|| process::on_exit(exiting));
}

/// Runs the `setup` of a rank, which an `exit` or a panic may end.
#[cfg(feature = "mpi")]
pub(super) fn watch_setup(setup: impl FnOnce()) {
    process::on_exit(exiting);
    IN_SETUP.store(true, Relaxed);
    setup();
    IN_SETUP.store(false, Relaxed);
}

pub(super) fn own_process() {
    if !OWNS_PROCESS.swap(true, Relaxed) {
        condense_panics();
    }
}

/// Prints a panic of replicated code once rather than once per thread, and a closed pipe not at all.
fn condense_panics() {
    static LAST: Mutex<(usize, String)> = Mutex::new((0, String::new()));
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if process::panic_text(info.payload()).is_some_and(process::is_closed_pipe) {
            return;
        }
        if level::machine() == 0 {
            return print(info);
        }
        // Held while printing, so that a thread with nothing to print cannot end the process first.
        let mut last = LAST.lock().unwrap_or_else(PoisonError::into_inner);
        let this = (level::me(), info.to_string());
        if last.0 == this.0 || last.1 != this.1 {
            print(info);
            *last = this;
        }
    }));
}
