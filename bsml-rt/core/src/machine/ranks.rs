//! Machines made of MPI ranks.

use std::panic::Location;

use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

use super::launch::{self, Launcher};
use super::{ErrorOf, Observation, no_error, participate, refuse, settings, threads};
use crate::host::with_full_stack;
use crate::level::{Running, Site};
use crate::phase::Trace;
use crate::transport::Transport;
use crate::transport::mpi::Mpi;

/// Runs `code` as replicated code on the ranks of `communicator`, inside an MPI program.
///
/// Every rank of the communicator calls it, from a thread that may call MPI, and each gets the
/// result. It works on duplicates of the communicator, so it never meets the caller's messages.
/// Making them is collective and costs a few round trips: put a loop inside one call.
/// Like MPI's own collectives, the calls on one communicator must come in one order on all ranks.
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
/// If `communicator` is an intercommunicator, or MPI's thread level does not let this thread call
/// it. A panic in `code`, or a disagreement between processors, aborts the whole MPI job.
#[track_caller]
pub fn run_on<R>(communicator: &impl Communicator, code: impl FnOnce() -> R) -> R {
    Mpi::check_thread();
    assert!(!communicator.test_inter(), "`run_on` needs an intracommunicator");
    launch::take_rank();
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
        is_nested: false,
        tag: (in_world != 0).then(|| format!("rank{in_world}")),
        round_trip: settings::round_trip().unwrap_or_else(|reason| refuse(reason)),
    };
    let seat = running.seat(pid);
    with_full_stack(|| participate(seat, Box::new(transport), &observation, at, code, error_of))
        .unwrap_or_else(|error| refuse(format!("cannot start processor {pid} of {p}: {error}")))
}

/// Joins the job on the way out. A launcher need not notice a rank that ends before it has, and the
/// others would wait for it in `MPI_Init` for ever.
pub(super) fn leave_in_setup(status: Option<i32>) {
    if let Ok(Some(launcher)) = Launcher::detect()
        && launcher.admit(&Mpi::library()).is_ok()
        && let Ok(mut transport) = Mpi::world(Some(status.unwrap_or(1)))
    {
        transport.close();
    }
}

pub(super) fn main<R>(
    launcher: &Launcher,
    at: Site,
    code: impl Fn() -> R + Sync,
    error_of: ErrorOf<R>,
) -> R {
    let library = Mpi::library();
    launcher.admit(&library).unwrap_or_else(|reason| refuse(reason));
    let mut transport = Mpi::world(None).unwrap_or_else(|reason| refuse(reason));
    launch::take_rank();
    let (pid, p) = transport.place();
    if p == 1 && !launcher.is_lone_rank(&library).unwrap_or_else(|reason| refuse(reason)) {
        transport.close();
        return threads::main(at, code, error_of);
    }
    let result = run_at(transport, at, code, error_of);
    if pid != 0 {
        // The result is replicated: processor 0 prints its error and gives the job its status.
        drop(result);
        std::process::exit(0);
    }
    result
}
