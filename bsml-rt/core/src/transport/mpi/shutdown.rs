//! Ending a job from one rank, with no fault: `exit` in `once!`.
//!
//! A launcher takes a rank that exits without `MPI_Finalize` for a failure, and finalising is
//! collective. So an empty note spreads over a tree of the ranks. Each leaves the phase in which it
//! reads that, and together they wind up what is under way.

use std::rc::Rc;
use std::time::{Duration, Instant};

use super::Mpi;
use super::calls::{self, Request, Tag};
use super::sums::Sums;
use crate::host;
use crate::transport::{Channel, Payload, Terms, Transport};

/// The children of a rank in the tree. Notes are read ten times a second, so the tree is flat.
const FAN_OUT: usize = 16;

/// How long the rank that exits waits for those in local code, before it aborts them.
const GRACE: Duration = Duration::from_secs(5);

impl Mpi {
    /// For the rank that is exiting with `status`.
    pub(super) fn shut_down_job(&mut self, status: Option<i32>) {
        let since = Instant::now();
        self.wind_up(status, || {
            if since.elapsed() > GRACE {
                calls::abort(status.unwrap_or(1));
            }
        });
    }

    /// For a rank that has read the note. The one that sent it first gives the job its status.
    pub(super) fn join_shutdown(&mut self) -> ! {
        self.wind_up(Some(0), || {});
        host::expect_exit();
        std::process::exit(0)
    }

    /// Passes the note on, waits for all ranks to do so, and ends MPI.
    fn wind_up(&mut self, status: Option<i32>, while_waiting: impl Fn()) {
        let (me, p) = self.comm.place();
        let (parent, first) = (me.checked_sub(1).map(|rank| rank / FAN_OUT), me * FAN_OUT + 1);
        for dst in parent.into_iter().chain(first..p.min(first + FAN_OUT)) {
            self.notes.send(dst, Vec::new());
        }
        let mut roll_call = Sums::new(self.exits);
        roll_call.start(Terms::default().map(|_| self.sums.started()));
        let sums_of_all = loop {
            if let Some([sums, ..]) = roll_call.total() {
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
    ///
    /// Cancelling a persistent receive crashes some libraries, so its sender is asked for a message
    /// to end it with. After the first barrier all have been asked, and after the second all
    /// answers have been received.
    fn settle(&mut self, sums: u64) {
        let nothing = || Payload::owned(Rc::new(vec![0]));
        if let Some((src, channel)) = self.receives.cancel() {
            self.sends.payload(src, Tag::Release(channel), nothing(), true);
        }
        for _ in 0..2 {
            let mut barrier = None;
            loop {
                while let Some((src, tag)) = self.comm.discard() {
                    let is_asked = |channel: &Channel| tag == Tag::Release(*channel).number();
                    if let Some(channel) =
                        [Channel::Direct, Channel::Relay].into_iter().find(is_asked)
                    {
                        self.sends.payload(src, Tag::Header(channel), nothing(), true);
                    }
                }
                if self.sums.started() < sums && self.sums.total().is_some() {
                    self.sums.start(Terms::default());
                }
                let is_quiet = self.sums.started() == sums
                    && self.sums.total().is_some()
                    && self.sends.complete().is_ok()
                    && self.notes.all_delivered()
                    && self.receives.requests().all(Request::done);
                if is_quiet && barrier.get_or_insert_with(|| self.exits.barrier()).done() {
                    break;
                }
                std::thread::yield_now();
            }
        }
        while self.comm.discard().is_some() {}
    }
}
