//! Ending a job from one rank, with no fault: `exit` in `once!`.
//!
//! A launcher takes a rank that exits without `MPI_Finalize` for a failure, and finalising is
//! collective. So an empty note spreads over a tree of the ranks. Each leaves the phase in which it
//! reads that, and together they wind up what is under way.

use std::time::{Duration, Instant};

use super::Mpi;
use super::calls::{self, Request};
use super::sums::Sums;
use crate::transport::{Transport, process};

/// The children of a rank in the tree. Notes are read ten times a second, so the tree is flat.
const FAN_OUT: usize = 16;

/// How long the rank that exits waits for those in local code, before it aborts them.
const GRACE: Duration = Duration::from_secs(5);

impl Mpi {
    /// For the rank that is exiting with `status`.
    pub(super) fn dismiss_others(&mut self, status: Option<i32>) {
        let since = Instant::now();
        self.wind_up(status, || {
            if since.elapsed() > GRACE {
                calls::abort(status.unwrap_or(1));
            }
        });
    }

    /// For a rank that has read the note. The one that sent it first gives the job its status.
    pub(super) fn be_dismissed(&mut self) -> ! {
        self.wind_up(Some(0), || {});
        process::exit_unwatched(0)
    }

    /// Passes the note on, waits for all ranks to do so, and ends MPI.
    fn wind_up(&mut self, status: Option<i32>, while_waiting: impl Fn()) {
        let (me, p) = self.comm.place();
        let (parent, first) = (me.checked_sub(1).map(|rank| rank / FAN_OUT), me * FAN_OUT + 1);
        for dst in parent.into_iter().chain(first..p.min(first + FAN_OUT)) {
            self.notes.send(dst, Vec::new());
        }
        let mut roll_call = Sums::new(self.exits);
        roll_call.start([self.sums.started(), 0]);
        let sums_of_all = loop {
            if let Some([sums, _]) = roll_call.total() {
                break sums;
            }
            while_waiting();
            std::thread::yield_now();
        };
        self.settle(sums_of_all.div_ceil(p as u64));
        self.close();
        Self::leave(status, p);
    }

    /// Completes every request, as MPI wants before it ends. A collective cannot be cancelled, so
    /// a rank that has started fewer than `sums` catches up: none is more than one behind.
    fn settle(&mut self, sums: u64) {
        self.receives.cancel();
        let mut barrier = None;
        loop {
            while self.comm.discard() {}
            if self.sums.started() < sums && self.sums.total().is_some() {
                self.sums.start([0; 2]);
            }
            let is_quiet = self.sums.started() == sums
                && self.sums.total().is_some()
                && self.sends.complete().is_ok()
                && self.notes.all_delivered()
                && self.receives.requests().all(Request::done);
            if is_quiet && barrier.get_or_insert_with(|| self.exits.barrier()).done() {
                while self.comm.discard() {}
                return;
            }
            std::thread::yield_now();
        }
    }
}
