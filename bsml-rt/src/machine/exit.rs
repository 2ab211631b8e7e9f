//! The ways out of a run: its end, `process::exit`, and a panic.

use std::cell::Cell;
use std::io::Write;
use std::panic::{self, AssertUnwindSafe, Location};
use std::sync::{Mutex, Once, PoisonError};
use std::time::{Duration, Instant};

use crate::level::{self, Site};
use crate::processor::Processor;
use crate::transport::{Failure, process};

/// How long an exit handler waits for other threads. Rust parks every later caller of
/// `process::exit` for good, so those that agree are never heard from again.
const EXIT_WAIT: Duration = Duration::from_secs(1);

thread_local! {
    /// Whether the exit that this thread is making has been accounted for.
    static AGREED: Cell<bool> = const { Cell::new(false) };
}

/// Waits for all processors to end with the same `outcome`, and releases the machine.
pub(super) fn end(at: Site, how: String, outcome: u64, deadline: Option<Instant>) {
    // Once all have ended, any of them may end the process or the job.
    let _ = std::io::stdout().flush();
    let (ended, trace) = (Instant::now(), Processor::with(|processor| processor.trace.take()));
    let agree = || {
        Processor::with(|processor| processor.exchange.link.end(at, how.clone(), outcome, deadline))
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
    let failure = Failure::Fault(format!(
        "processor {} called `exit` {place}, while the others went on\n  \
         help: return the error from the section, and exit from replicated code",
        level::me()
    ));
    let _ = std::io::stdout().flush();
    let mut failure = Some(failure);
    Processor::try_with(|processor| {
        let transport = &mut processor.exchange.link.transport;
        // Threads end with their process; other ranks have to be told.
        if let Some(failure) = failure.take_if(|_| !transport.shares_memory()) {
            transport.fail(failure);
        }
    });
    process::terminate(failure.map_or(1, |failure| failure.report()))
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
        end(at, format!("calls `exit({status})` at {at}"), status as u32 as u64, None);
        let alone = Processor::with(|processor| !processor.exchange.format.shares_memory);
        if alone && level::me() != 0 {
            mine = 0;
        }
    }
    AGREED.set(true);
    exit(mine)
}

/// Catches the calls of `exit` that the compiler did not see.
extern "C" fn exiting() {
    if level::machine() == 0 || AGREED.replace(true) {
        return;
    }
    match level::section() {
        Some(_) if level::in_once() => {}
        Some(at) => local_exit(&format!("in the local code at {at}")),
        None => {
            let threads = Processor::with(|processor| processor.exchange.format.shares_memory);
            let deadline = threads.then(|| Instant::now() + EXIT_WAIT);
            let agree = || end(Location::caller(), "calls `exit`".to_owned(), 0, deadline);
            if panic::catch_unwind(AssertUnwindSafe(agree)).is_err() {
                local_exit("in replicated code");
            }
        }
    }
}

pub(super) fn watch() {
    static HANDLER: Once = Once::new();
    HANDLER.call_once(|| process::on_exit(exiting));
}

/// Prints a panic of replicated code once rather than once per thread, and a closed pipe not at all.
pub(super) fn condense_panics() {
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
