//! Groups: parts of a machine that are machines themselves.

use std::fmt;
use std::panic::Location;

use super::{Open, Par};
use crate::agreement::mix;
use crate::level::{self, Machine, Seat};
use crate::phase::{Processor, in_group};

/// A partition of the processors into groups, each of which can run a program of its own.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let sums = bsml_rt::run(6, || {
///     let rows = Groups::by(|i| i / 3);
///     proj(rows.run(this(), |_row, v| replicate(fold_direct(v, |a, b| a + b))))
/// });
/// assert_eq!(sums, [3, 3, 3, 12, 12, 12]);
/// ```
#[derive(Clone)]
pub struct Groups {
    /// The machine that was partitioned.
    outer: u32,
    /// A hash of all keys.
    partition: u64,
    /// This processor's group, with its key and a hash of it.
    group: Machine,
    key: usize,
    hash: u64,
}

impl Groups {
    /// Puts the processors with one `key` in one group. Replicated code only.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// let sizes = bsml_rt::run(5, || proj(Groups::by(|i| i % 2).run(this(), |_, _| replicate(bsp_p()))));
    /// assert_eq!(sizes, [3, 2, 3, 2, 3]);
    /// ```
    ///
    /// **Cost:** no superstep. Every processor calls `key` for all p, so make it outside a loop.
    #[track_caller]
    pub fn by(key: impl Fn(usize) -> usize) -> Self {
        level::replicated("`Groups::by`");
        let outer = Processor::with(|processor| processor.exchange.link.machine().clone());
        // In one order everywhere: `key` is replicated code.
        let keys: Vec<_> = (0..outer.seat.p).map(key).collect();
        let key = keys[outer.seat.pid];
        let partition = keys.iter().fold(1, |hash, &key| mix(hash, key as u64));
        let pids = (0..outer.seat.p).filter(|&pid| keys[pid] == key);
        let members: Vec<_> = pids.map(|pid| outer.origin(pid)).collect();
        let hash = members.iter().fold(mix(1, key as u64), |hash, &pid| mix(hash, pid as u64));
        let seat = Seat {
            machine: (mix(hash, outer.seat.machine.into()) as u32).max(1),
            pid: members.partition_point(|&member| member < outer.seat.origin),
            p: members.len(),
            origin: outer.seat.origin,
            group: Some(key),
        };
        let group = Machine { seat, members: Some(members.into()) };
        Self { outer: outer.seat.machine, partition, group, key, hash }
    }

    /// Runs `f` as the replicated code of each group, with its key and its part of `v`.
    ///
    /// Inside `f` the group is the machine: `bsp_p()`, `pid()`, `supersteps()` and every function
    /// speak of it, and its processors keep their order. Outer vectors stay outside; pass borrows
    /// of them in as `par!(|&a, &mut b| (a, b))`.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// #[bsp]
    /// fn main() {
    ///     let halves = Groups::by(|i| 2 * i / bsp_p());
    ///     let firsts = halves.run(this(), |_half, v| bcast_direct(v, 0).unwrap());
    ///     assert_eq!(supersteps(), 0);
    ///     assert_eq!(proj!(firsts)[0], 0);
    /// }
    /// ```
    ///
    /// **Cost:** that of `f`, in each group by itself: `run` sends nothing, and adds nothing to the
    /// outer `supersteps()`. So in a superposition, it runs to its end within one turn.
    ///
    /// # Panics
    ///
    /// If the groups were made on another machine than the current one.
    #[track_caller]
    pub fn run<T, U>(&self, v: Par<T>, f: impl Fn(usize, Par<T>) -> Par<U> + Sync) -> Par<U> {
        level::replicated("`Groups::run`");
        assert!(
            self.outer == level::machine() && self.group.seat.origin == level::name().origin,
            "these `Groups` were not made on the machine that {} is on\n  \
             help: call `Groups::by` in the group or the run that they are to divide",
            level::name()
        );
        let (local, group) = (v.open(), (self.group.clone(), self.hash));
        let code = || f(self.key, Par::new(local)).open();
        Par::new(in_group(Location::caller(), self.partition, group, code))
    }
}

/// Shows no group: the text would differ by processor.
impl fmt::Debug for Groups {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Groups(..)")
    }
}
