//! Starting a machine, and ending it.

mod exit;
mod launch;
#[cfg(feature = "mpi")]
mod ranks;
mod settings;
mod threads;

use std::panic::{AssertUnwindSafe, catch_unwind};

pub use exit::exit;
#[cfg(feature = "mpi")]
pub use ranks::run_on;
pub use threads::run;

use crate::agreement::Branch;
use crate::host;
use crate::language::sections;
use crate::level::{self, Seat, Site};
use crate::phase::{Processor, Superpositions, Trace};
use crate::transport::{Failure, Transport};

/// The error that a result holds, if any, as it would be printed.
pub type ErrorOf<R> = fn(&R) -> Option<String>;

/// The `ErrorOf` a `Result`.
pub fn error_of<T, E: std::fmt::Debug>(result: &Result<T, E>) -> Option<String> {
    result.as_ref().err().map(|error| format!("{error:?}"))
}

/// The `ErrorOf` anything else.
pub fn no_error<R>(_result: &R) -> Option<String> {
    None
}

/// What a run does besides running, which all its processors must agree on.
struct Observation {
    round_trip: bool,
    traced: bool,
    /// Whether a processor of another run has started this one.
    is_nested: bool,
    /// Tells the trace from those of other machines in the same job.
    tag: Option<String>,
}

/// Is one processor for one run: runs `code`, then waits for the others to end likewise.
fn participate<R>(
    seat: Seat,
    transport: Box<dyn Transport>,
    observation: &Observation,
    at: Site,
    code: impl FnOnce() -> R,
    error_of: ErrorOf<R>,
) -> R {
    struct Uninstall;
    impl Drop for Uninstall {
        fn drop(&mut self) {
            Processor::uninstall();
        }
    }

    exit::watch();
    let _surroundings = (Branch::none(), Superpositions::fresh());
    let mut processor = Processor::new(seat, transport, observation.round_trip);
    processor.is_nested = observation.is_nested;
    processor.install();
    let _uninstall = Uninstall;
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        if observation.traced {
            Trace::start(observation.tag.clone());
        }
        let result = code();
        let (how, outcome) = match error_of(&result) {
            None => (format!("has finished the run that began at {at}"), 0),
            Some(error) => {
                (format!("has finished the run that began at {at}, with the error {error}"), 1)
            }
        };
        exit::end(how, outcome, || false);
        result
    }));
    outcome.unwrap_or_else(|payload| Processor::with(|processor| processor.panicked(payload)))
}

/// Refuses to start.
fn refuse(reason: String) -> ! {
    host::terminate(Failure::Fault(reason).report())
}

/// Whether a launcher started this process as a rank of a job.
pub fn is_launched() -> bool {
    matches!(launch::Launcher::detect(), Ok(Some(_)))
}

/// Calls the function of `#[bsp(setup = ..)]`, which may start programs before MPI has started.
pub fn setup(function: impl FnOnce() + 'static) {
    #[cfg(feature = "mpi")]
    if is_launched() {
        launch::take_rank();
        return exit::watch_setup(|| sections::setup(function));
    }
    sections::setup(function);
}

/// Runs the body of a `#[bsp] fn main`, on the machine that the process was started for.
pub fn main<R>(at: Site, code: impl Fn() -> R + Sync, error_of: ErrorOf<R>) -> R {
    if level::machine() != 0 {
        level::replicated("`main`");
        return code();
    }
    exit::own_process();
    match launch::Launcher::detect().unwrap_or_else(|reason| refuse(reason)) {
        #[cfg(feature = "mpi")]
        Some(launcher) => ranks::main(&launcher, at, code, error_of),
        #[cfg(not(feature = "mpi"))]
        Some(launcher) => refuse(launcher.without_mpi()),
        None => threads::main(at, code, error_of),
    }
}

/// Runs the body of a `#[bsp(test)]` function on `p` threads.
pub fn test<R>(p: usize, at: Site, code: impl Fn() -> R + Sync, error_of: ErrorOf<R>) -> R {
    threads::run_at(p, false, at, code, error_of)
}
