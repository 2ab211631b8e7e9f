//! What the threads of one machine share, and how they wait for each other.

use std::io::Write;
use std::panic::resume_unwind;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, fence};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use super::lock;
use super::meetings::Counters;
use super::packet::Packet;
use crate::host;
use crate::transport::rings::{self, Rings};
use crate::transport::{Failure, PATIENCE};

/// Polls before a thread with a core of its own starts to offer that to others.
const SPINS: u32 = 2000;

/// Times that a thread offers its core to another before it parks, at least.
const YIELDS: u32 = 16;

/// How long a thread with a core of its own goes on with that. A core that goes idle may be given
/// to another virtual machine, and is then slow to come back.
const AWAKE: Duration = Duration::from_millis(5);

/// A thread has a ring from each of up to this many others.
const RINGS: usize = 127;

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
    /// Who has sent the owner a frame that no route names, after the key of the meeting.
    notices: Mutex<Vec<(u64, usize)>>,
}

/// How a thread's wait is to end.
#[derive(Default)]
pub(super) struct Sleep {
    /// How many signals must come, at least, by its last poll.
    pub signals: usize,
    /// What its mailbox said before that poll.
    announced: usize,
    /// When it began to yield, if it has a core of its own.
    since: Option<Instant>,
}

pub(crate) struct Hub {
    mailboxes: Box<[Mailbox]>,
    spins: u32,
    /// The memory of the rings, if there are any. Its pages cost nothing until they are used.
    rings: Vec<u64>,
    rings_start: AtomicPtr<u8>,
    owns_process: bool,
    failed: AtomicBool,
    failure: Mutex<Option<Failure>>,
    pub(super) counters: Counters,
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
                    notices: Mutex::default(),
                };
                (mailbox, inbox)
            })
            .unzip();
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let share = if (2..=cores).contains(&p) { rings::share(p, RINGS) } else { 0 };
        let mut rings = vec![0; p * share / 8];
        let hub = Self {
            mailboxes: mailboxes.into(),
            spins: if p <= cores { SPINS } else { 0 },
            rings_start: AtomicPtr::new(rings.as_mut_ptr().cast()),
            rings,
            owns_process,
            failed: AtomicBool::new(false),
            failure: Mutex::new(None),
            counters: Counters::default(),
        };
        (Arc::new(hub), inboxes)
    }

    pub(super) fn join(&self, me: usize) {
        self.mailboxes[me].owner.get_or_init(thread::current);
    }

    /// # Safety
    ///
    /// The hub must outlive the result.
    pub(super) unsafe fn rings(&self, me: usize) -> Rings {
        if !self.has_rings() {
            return Rings::default();
        }
        let members: Vec<_> = (0..self.mailboxes.len()).collect();
        // SAFETY: the memory was made zeroed for this, and lives as long as the hub.
        unsafe { Rings::new(self.rings_start.load(Relaxed), &members, me, RINGS) }
    }

    pub(super) fn threads(&self) -> usize {
        self.mailboxes.len()
    }

    pub(super) fn has_rings(&self) -> bool {
        !self.rings.is_empty()
    }

    /// Spins, then yields, then parks. Returns whether it has come to parking.
    #[inline]
    pub(super) fn pause(&self, me: usize, rounds: u32, sleep: &mut Sleep) -> bool {
        if rounds <= self.spins {
            std::hint::spin_loop();
            return false;
        }
        if rounds == self.spins + 1 {
            sleep.since = (self.spins > 0).then(Instant::now);
        }
        if rounds <= self.spins + YIELDS || sleep.since.is_some_and(|at| at.elapsed() < AWAKE) {
            thread::yield_now();
            return false;
        }
        if sleep.announced != sleep.signals {
            // With the fence in `signal`: either the next poll sees the event, or its maker sees this.
            sleep.announced = sleep.signals;
            self.mailboxes[me].wanted.store(sleep.signals, Relaxed);
            fence(SeqCst);
        } else {
            self.stop_if_failed();
            thread::park_timeout(PATIENCE);
            sleep.announced = 0;
        }
        true
    }

    pub(super) fn resume(&self, me: usize, sleep: &mut Sleep) {
        sleep.announced = 0;
        self.mailboxes[me].wanted.store(0, Relaxed);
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

    /// Wakes those of `threads` that are parked.
    pub(super) fn wake(&self, threads: impl Iterator<Item = usize>) {
        fence(SeqCst);
        let mailboxes = threads.map(|thread| &self.mailboxes[thread]);
        mailboxes.filter(|mailbox| mailbox.wanted.load(Acquire) > 0).for_each(Mailbox::wake);
    }

    #[inline]
    pub(super) fn deliver(&self, dst: usize, packet: Packet) {
        // The receiver is gone only when the machine has failed, which the next wait finds.
        let _ = self.mailboxes[dst].packets.send(packet);
        self.signal(dst);
    }

    pub(super) fn post_notice(&self, dst: usize, key: u64, src: usize) {
        lock(&self.mailboxes[dst].notices).push((key, src));
    }

    pub(super) fn take_notices(&self, me: usize, key: u64, senders: &mut Vec<usize>) {
        let mut notices = lock(&self.mailboxes[me].notices);
        senders.extend(notices.extract_if(.., |notice| notice.0 == key).map(|(_, src)| src));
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
        self.wake(0..self.threads());
        if self.owns_process {
            // Processor 0 may have yet to print what replicated code printed before the failure.
            match me {
                0 => drop(std::io::stdout().flush()),
                _ => thread::sleep(5 * PATIENCE),
            }
            let first = lock(&self.failure);
            host::terminate(first.as_ref().map_or(1, Failure::report));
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
