//! What the threads of one machine share, and how they wait for each other.

use std::io::Write;
use std::panic::resume_unwind;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize, fence};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, Thread};
use std::time::Instant;

use super::Packet;
use crate::transport::lanes::{self, Lanes};
use crate::transport::{Failure, PATIENCE, process};

/// Polls before a thread with a core of its own parks: about the cost of parking and waking.
const SPINS: u32 = 2000;

/// Times that a thread offers its core to another before it parks.
const YIELDS: u32 = 16;

/// The panic that unwinds the processors that did not fail themselves.
pub(crate) struct Stopped;

/// On cache lines of its own, which are only read while its owner is awake.
#[repr(align(128))]
struct Mailbox {
    packets: Sender<Packet>,
    /// How many signals the parked owner waits for; 0 while it is awake.
    wanted: AtomicUsize,
    owner: OnceLock<Thread>,
    notes: Mutex<Vec<(usize, Vec<u8>)>>,
}

#[derive(Default)]
struct Sum {
    terms: usize,
    partial: [u64; 2],
    total: [u64; 2],
}

#[derive(Default)]
#[repr(align(128))]
struct Meetings {
    /// Arrivals at all sparse phases so far.
    arrivals: AtomicU64,
    sum: Mutex<Sum>,
    sums_done: AtomicU64,
}

pub(crate) struct Hub {
    mailboxes: Box<[Mailbox]>,
    spins: u32,
    /// The memory of the lanes, if there are any. Its pages cost nothing until they are used.
    lanes: Vec<u64>,
    lanes_start: AtomicPtr<u8>,
    owns_process: bool,
    failed: AtomicBool,
    failure: Mutex<Option<Failure>>,
    meetings: Meetings,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Hub {
    /// A machine of `p` processors, and the inbox of each. If it `owns_process`, a failure ends
    /// the process without waiting for processors that are busy.
    pub fn new(p: usize, owns_process: bool) -> (Arc<Self>, Vec<Receiver<Packet>>) {
        let (mailboxes, inboxes): (Vec<_>, _) = (0..p)
            .map(|_| {
                let (packets, inbox) = channel();
                let mailbox = Mailbox {
                    packets,
                    wanted: AtomicUsize::new(0),
                    owner: OnceLock::new(),
                    notes: Mutex::default(),
                };
                (mailbox, inbox)
            })
            .unzip();
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let has_lanes = (2..=cores.min(lanes::MOST)).contains(&p);
        let mut lanes = vec![0; if has_lanes { p * lanes::share(p) / 8 } else { 0 }];
        let hub = Self {
            mailboxes: mailboxes.into(),
            spins: if p <= cores { SPINS } else { 0 },
            lanes_start: AtomicPtr::new(lanes.as_mut_ptr().cast()),
            lanes,
            owns_process,
            failed: AtomicBool::new(false),
            failure: Mutex::new(None),
            meetings: Meetings::default(),
        };
        (Arc::new(hub), inboxes)
    }

    pub(super) fn join(&self, me: usize) {
        self.mailboxes[me].owner.get_or_init(thread::current);
    }

    /// # Safety
    ///
    /// The hub must outlive the result.
    pub(super) unsafe fn lanes(&self, me: usize) -> Lanes {
        if self.lanes.is_empty() {
            return Lanes::default();
        }
        let members: Vec<_> = (0..self.mailboxes.len()).collect();
        // SAFETY: the memory was made zeroed for this, and lives as long as the hub.
        unsafe { Lanes::new(self.lanes_start.load(Relaxed), &members, me) }
    }

    /// Polls until `poll` succeeds, or gives up after [`PATIENCE`]. Its error is how many signals
    /// must come, at least, before the wait can be over.
    #[inline]
    pub(super) fn wait<T>(
        &self,
        me: usize,
        mut poll: impl FnMut() -> Result<T, usize>,
    ) -> Option<T> {
        for round in 0..self.spins + YIELDS {
            match poll() {
                Ok(value) => return Some(value),
                Err(_) if round < self.spins => std::hint::spin_loop(),
                Err(_) => thread::yield_now(),
            }
        }
        let wanted = &self.mailboxes[me].wanted;
        let deadline = Instant::now() + PATIENCE;
        let mut announced = 0;
        let outcome = loop {
            // With the fence in `signal`: either the poll sees the event, or its maker sees `wanted`.
            wanted.store(announced, Relaxed);
            fence(SeqCst);
            match poll().map_err(|signals| signals.max(1)) {
                Ok(value) => break Some(value),
                Err(signals) if signals != announced => announced = signals,
                Err(_) => match deadline.checked_duration_since(Instant::now()) {
                    Some(left) if !self.failed.load(Acquire) => thread::park_timeout(left),
                    _ => break None,
                },
            }
        };
        wanted.store(0, Relaxed);
        if outcome.is_none() {
            self.stop_if_failed();
        }
        outcome
    }

    /// Counts one event for `dst`, and wakes it if that was the last it waited for.
    #[inline]
    pub(super) fn signal(&self, dst: usize) {
        let mailbox = &self.mailboxes[dst];
        fence(SeqCst);
        if mailbox.wanted.fetch_update(AcqRel, Acquire, |n| n.checked_sub(1)) == Ok(1) {
            mailbox.wake();
        }
    }

    fn wake_all(&self) {
        fence(SeqCst);
        for mailbox in &self.mailboxes {
            if mailbox.wanted.load(Acquire) > 0 {
                mailbox.wake();
            }
        }
    }

    #[inline]
    pub(super) fn deliver(&self, dst: usize, packet: Packet) {
        // The receiver is gone only when the machine has failed, which the next wait finds.
        let _ = self.mailboxes[dst].packets.send(packet);
        self.signal(dst);
    }

    pub(super) fn arrive(&self) {
        let arrivals = self.meetings.arrivals.fetch_add(1, AcqRel) + 1;
        if arrivals.is_multiple_of(self.mailboxes.len() as u64) {
            self.wake_all();
        }
    }

    pub(super) fn all_arrived(&self, times: u64) -> bool {
        self.meetings.arrivals.load(Acquire) >= times * self.mailboxes.len() as u64
    }

    /// Nobody adds to a sum before the one before it is complete, and no sum completes before
    /// all have read the one before it.
    pub(super) fn add_to_sum(&self, number: u64, terms: [u64; 2]) {
        let mut sum = lock(&self.meetings.sum);
        sum.partial = [0, 1].map(|i| sum.partial[i].wrapping_add(terms[i]));
        sum.terms += 1;
        if sum.terms == self.mailboxes.len() {
            *sum = Sum { total: sum.partial, ..Sum::default() };
            drop(sum);
            self.meetings.sums_done.store(number, Release);
            self.wake_all();
        }
    }

    pub(super) fn sum(&self, number: u64) -> Option<[u64; 2]> {
        (self.meetings.sums_done.load(Acquire) >= number).then(|| lock(&self.meetings.sum).total)
    }

    pub(super) fn post_note(&self, src: usize, dst: usize, note: Vec<u8>) {
        lock(&self.mailboxes[dst].notes).push((src, note));
    }

    pub(super) fn take_note(&self, me: usize) -> Option<(usize, Vec<u8>)> {
        self.stop_if_failed();
        lock(&self.mailboxes[me].notes).pop()
    }

    /// Records the machine's first failure, which processor `me` has met, and stops the others.
    pub fn fail(&self, me: usize, failure: Failure) {
        lock(&self.failure).get_or_insert(failure);
        self.failed.store(true, Release);
        self.wake_all();
        if self.owns_process {
            // Processor 0 may have yet to print what replicated code printed before the failure.
            match me {
                0 => drop(std::io::stdout().flush()),
                _ => thread::sleep(5 * PATIENCE),
            }
            let first = lock(&self.failure);
            process::terminate(first.as_ref().map_or(1, Failure::report));
        }
    }

    pub fn take_failure(&self) -> Option<Failure> {
        lock(&self.failure).take()
    }

    fn stop_if_failed(&self) {
        if self.failed.load(Relaxed) {
            resume_unwind(Box::new(Stopped));
        }
    }
}

impl Mailbox {
    fn wake(&self) {
        if let Some(owner) = self.owner.get() {
            owner.unpark();
        }
    }
}
