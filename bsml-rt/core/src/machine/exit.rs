//! The ways out of a run: its end, `process::exit`, and a panic.

use std::cell::Cell;
use std::io::Write;
use std::panic::{self, AssertUnwindSafe, Location};
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::agreement::Branch;
use crate::host;
use crate::level;
use crate::phase::Processor;
use crate::transport::Failure;

/// How long an exit handler waits for threads that are in replicated code. Rust parks every later
/// caller of `process::exit` for good, so those that agree are never heard from again.
const EXIT_WAIT: Duration = Duration::from_secs(1);

/// How long a processor that exits from inside a group waits for the other groups to exit too.
const GROUP_WAIT: Duration = Duration::from_secs(5);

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
    fail(format!(
        "{} called `exit` {place}, while the others went on\n  \
         help: return the error from the section, and exit from replicated code",
        level::name()
    ))
}

/// Ends the job and the process with a report.
fn fail(report: String) -> ! {
    let _ = std::io::stdout().flush();
    // Under `run`, this unwinds in place of ending the process, which an exit must still do.
    let _ = panic::catch_unwind(|| {
        Processor::try_with(|processor| processor.exchange.link.fault(report.clone()))
    });
    host::terminate(Failure::Fault(report).report())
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

/// Waits for all processors to exit with the same `outcome`, as [`end`] does. Other groups may
/// compute for ever without meeting this one, so from inside a group the wait has a limit.
fn end_in_exit(how: &str, outcome: u64, mut give_up: impl FnMut() -> bool) {
    let (name, since, mut is_late) = (level::name(), Instant::now(), false);
    end(how.to_owned(), outcome, || {
        is_late = name.in_group.is_some() && since.elapsed() > GROUP_WAIT;
        is_late || give_up()
    });
    if is_late {
        fail(format!(
            "{name} {how} in a group, while other processors went on\n  \
             help: return the error from the group, and exit after `Groups::run`"
        ));
    }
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
        // A nested run leaves the exit to processor 0, which therefore must not just have finished.
        let is_nested = Processor::with(|processor| processor.is_nested);
        let outcome = u64::from(status as u32) | u64::from(is_nested) << 32;
        end_in_exit(&format!("calls `exit({status})` at {at}"), outcome, || false);
        if is_nested {
            // Processor 0 has the thread of the outer run's processor, which now has to exit.
            while level::me() != 0 {
                std::thread::park();
            }
            Processor::leave_nested_run();
        } else {
            AGREED.set(true);
            if leave_mpi(Some(status)) && level::me() != 0 {
                mine = 0;
            }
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
            host::terminate(Failure::Fault(report.to_owned()).report());
        }
        return;
    }
    // An exit from a nested run is one from the code that started it, too.
    leave_run(status);
    while Processor::leave_nested_run() {
        leave_run(status);
    }
}

/// Accounts for an exit in this thread's innermost run.
fn leave_run(status: Option<i32>) {
    match level::section() {
        Some(at) if Processor::try_with(|_| ()).is_none() => {
            let report = format!(
                "{} was ended in the phase at {at}, by MPI or by an `exit` in a message's impls",
                level::name()
            );
            host::terminate(Failure::Fault(report).report());
        }
        Some(_) if level::in_once() => {
            Processor::with(|processor| processor.exchange.link.transport.shut_down(status));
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
            let agree = || end_in_exit("calls `exit`", 0, give_up);
            if panic::catch_unwind(AssertUnwindSafe(agree)).is_err() {
                local_exit("in replicated code");
            }
            leave_mpi(status);
        }
    }
}

pub(super) fn watch() {
    static WATCHED: Once = Once::new();
    WATCHED.call_once(|| host::on_exit(exiting));
}

/// Runs the `setup` of a rank, which an `exit` or a panic may end.
#[cfg(feature = "mpi")]
pub(super) fn watch_setup(setup: impl FnOnce()) {
    host::on_exit(exiting);
    IN_SETUP.store(true, Relaxed);
    setup();
    IN_SETUP.store(false, Relaxed);
}

pub(super) fn own_process() {
    if !OWNS_PROCESS.swap(true, Relaxed) {
        host::condense_panics();
    }
}
