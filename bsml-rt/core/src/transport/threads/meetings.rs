//! The counters at which threads wait for all others of their machine.

use std::collections::HashMap;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex};

use super::lock;
use crate::transport::Terms;

/// What a processor that has arrived looks at.
pub(super) enum Meeting {
    /// All processors of the run meet for this time, counted from 1.
    Whole(u64),
    /// The chain of a group's phase, and how many have yet to arrive at it.
    Group(u64, Arc<AtomicUsize>),
}

#[derive(Default)]
struct Sum {
    terms: usize,
    partial: Terms,
    total: Terms,
}

#[derive(Default)]
#[repr(align(128))]
pub(super) struct Counters {
    /// At all meetings of the whole run so far.
    arrivals: AtomicU64,
    /// The open meetings of groups, by chain.
    groups: Mutex<HashMap<u64, Arc<AtomicUsize>>>,
    sum: Mutex<Sum>,
    sums_done: AtomicU64,
}

impl Meeting {
    /// What tells it from the other meetings that a processor's senders can be at.
    pub fn key(&self) -> u64 {
        let (Self::Whole(key) | Self::Group(key, _)) = self;
        *key
    }
}

impl Counters {
    pub fn meeting_of_group(&self, chain: u64, p: usize) -> Meeting {
        let mut groups = lock(&self.groups);
        Meeting::Group(chain, Arc::clone(groups.entry(chain).or_insert_with(|| Arc::new(p.into()))))
    }

    /// Returns whether this was the last of the `p` arrivals.
    pub fn arrive(&self, meeting: &Meeting, p: usize) -> bool {
        match meeting {
            Meeting::Whole(_) => (self.arrivals.fetch_add(1, AcqRel) + 1).is_multiple_of(p as u64),
            Meeting::Group(_, missing) => missing.fetch_sub(1, AcqRel) == 1,
        }
    }

    /// Forgets a meeting at which all have arrived.
    pub fn close(&self, meeting: &Meeting) {
        if let Meeting::Group(chain, _) = meeting {
            lock(&self.groups).remove(chain);
        }
    }

    pub fn all_arrived(&self, meeting: &Meeting, threads: usize) -> bool {
        match meeting {
            Meeting::Whole(times) => self.arrivals.load(Acquire) >= times * threads as u64,
            Meeting::Group(_, missing) => missing.load(Acquire) == 0,
        }
    }

    pub fn is_open(&self, chain: u64) -> bool {
        lock(&self.groups).get(&chain).is_some_and(|missing| missing.load(Acquire) > 0)
    }

    /// Returns whether these were the last terms. Nobody adds to a sum before the one before it is
    /// complete, and no sum completes before all have read the one before it.
    pub fn add_to_sum(&self, number: u64, terms: Terms, threads: usize) -> bool {
        let mut sum = lock(&self.sum);
        sum.partial = std::array::from_fn(|i| sum.partial[i].wrapping_add(terms[i]));
        sum.terms += 1;
        let is_last = sum.terms == threads;
        if is_last {
            *sum = Sum { total: sum.partial, ..Sum::default() };
            self.sums_done.store(number, Release);
        }
        is_last
    }

    pub fn sum(&self, number: u64) -> Option<Terms> {
        (self.sums_done.load(Acquire) >= number).then(|| lock(&self.sum).total)
    }
}
