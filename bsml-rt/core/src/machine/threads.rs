//! Machines made of threads.

use std::panic::{AssertUnwindSafe, Location, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::thread;

use super::{ErrorOf, Observation, no_error, participate, refuse, settings};
use crate::host::{stack_size, with_full_stack};
use crate::level::{self, Running, Site};
use crate::phase::Trace;
use crate::transport::Failure;
use crate::transport::threads::{Hub, Threads};

/// Runs `code` as replicated code on `p` threads, and returns its result.
///
/// It works inside any program, and any number of machines may run at once. The calling thread
/// is processor 0, on a stack as large as the others'.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn sum_of_pids() -> usize {
///     proj!(par!(pid())).iter().sum()
/// }
///
/// assert_eq!(bsml_rt::run(4, sum_of_pids), 6);
/// ```
///
/// # Panics
///
/// If `p` is not between 1 and 4096, if the processors disagree, and with the first panic of any
/// processor. The others stop once they are in a phase that waits, and `run` waits for that.
#[track_caller]
pub fn run<R: Send>(p: usize, code: impl Fn() -> R + Sync) -> R {
    run_at(p, false, Location::caller(), code, no_error)
}

pub(super) fn main<R>(at: Site, code: impl Fn() -> R + Sync, error_of: ErrorOf<R>) -> R {
    let p = settings::threads().unwrap_or_else(|reason| refuse(reason));
    run_at(p, true, at, code, error_of)
}

#[track_caller]
pub(super) fn run_at<R>(
    p: usize,
    owns_process: bool,
    at: Site,
    code: impl Fn() -> R + Sync,
    error_of: ErrorOf<R>,
) -> R {
    let limit = settings::MOST_THREADS;
    assert!((1..=limit).contains(&p), "a machine has 1 to {limit} threads, not {p}");
    let round_trip = match settings::round_trip() {
        Ok(round_trip) => round_trip,
        Err(reason) if owns_process => refuse(reason),
        Err(reason) => panic!("{reason}"),
    };
    let (traced, is_nested) = (Trace::wanted().is_some(), level::machine() != 0);
    let observation = Observation { round_trip, traced, is_nested, tag: None };
    let running = Running::new(p);
    let (hub, inboxes) = Hub::new(p, owns_process);
    // A processor that fails has told the hub by the time it unwinds to here.
    let processor = |pid: usize, inbox| {
        let transport = Box::new(Threads::new(pid, Arc::clone(&hub), inbox));
        let seat = running.seat(pid);
        catch_unwind(AssertUnwindSafe(|| {
            participate(seat, transport, &observation, at, &code, error_of)
        }))
        .ok()
    };
    let cannot_start = |pid: usize, error| {
        hub.fail(0, Failure::Fault(format!("cannot start processor {pid} of {p}: {error}")));
        None
    };
    let result = thread::scope(|scope| {
        let mut inboxes = inboxes.into_iter().enumerate();
        let (_, first) = inboxes.next()?;
        for (pid, inbox) in inboxes {
            let builder =
                thread::Builder::new().name(format!("processor {pid}")).stack_size(stack_size());
            if let Err(error) = builder.spawn_scoped(scope, move || drop(processor(pid, inbox))) {
                return cannot_start(pid, error);
            }
        }
        with_full_stack(|| processor(0, first)).unwrap_or_else(|error| cannot_start(0, error))
    });
    match (hub.take_failure(), result) {
        (Some(Failure::Panic { payload, .. }), _) => resume_unwind(payload),
        (Some(Failure::Fault(report)), _) => panic!("{report}"),
        (None, result) => result.expect("processor 0 stops only for a failure"),
    }
}
