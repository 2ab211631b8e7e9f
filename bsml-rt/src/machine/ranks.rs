//! Machines made of MPI ranks.

use std::panic::Location;

use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

use super::launch::Launcher;
use super::{ErrorOf, Observation, no_error, participate, refuse};
use crate::cost::Trace;
use crate::level::{Running, Site};
use crate::transport::mpi::Mpi;

/// Runs `code` as replicated code on the ranks of `communicator`, inside an MPI program.
///
/// Every rank of the communicator calls it, from a thread that may call MPI, and each gets the
/// result. It works on duplicates of the communicator, so it never meets the caller's messages.
/// Making them is collective and costs a few round trips: put a loop inside one call.
///
/// ```no_run
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn sum_of_pids() -> usize {
///     proj!(par!(pid())).iter().sum()
/// }
///
/// let universe = bsml_rt::mpi::initialize().unwrap();
/// println!("{}", bsml_rt::run_on(&universe.world(), sum_of_pids));
/// ```
///
/// # Panics
///
/// If `communicator` is an intercommunicator. A panic in `code`, or a disagreement between
/// processors, aborts the whole MPI job.
#[track_caller]
pub fn run_on<R>(communicator: &impl Communicator, code: impl FnOnce() -> R) -> R {
    assert!(!communicator.test_inter(), "`run_on` needs an intracommunicator");
    run_at(Mpi::on(communicator), Location::caller(), code, no_error)
}

fn run_at<R>(mut transport: Mpi, at: Site, code: impl FnOnce() -> R, error_of: ErrorOf<R>) -> R {
    let (pid, p) = transport.place();
    let running = Running::new(p);
    // A launcher need not pass the environment on to other nodes.
    let traced = transport.first_ranks(Trace::wanted().is_some());
    let in_world = SimpleCommunicator::world().rank();
    let observation = Observation {
        traced,
        tag: (in_world != 0).then(|| format!("rank{in_world}")),
        ..Observation::default()
    };
    participate(running.seat(pid), Box::new(transport), &observation, at, code, error_of)
}

pub(super) fn main<R>(
    launcher: &Launcher,
    at: Site,
    code: impl FnOnce() -> R,
    error_of: ErrorOf<R>,
) -> R {
    let library = Mpi::library();
    if launcher.cannot_start(&library) {
        refuse(launcher.wrong_library(&library));
    }
    let transport = Mpi::world().unwrap_or_else(|reason| refuse(reason));
    let (pid, p) = transport.place();
    if launcher.ranks.is_some_and(|ranks| ranks != p) {
        refuse(launcher.wrong_library(&library));
    }
    let result = run_at(transport, at, code, error_of);
    if pid != 0 {
        // The result is replicated: processor 0 prints its error and gives the job its status.
        drop(result);
        std::process::exit(0);
    }
    result
}
