//! A transport under watch: every wait either ends or finds out why it cannot.

use std::hash::{Hash, Hasher};
use std::panic::resume_unwind;
use std::time::Duration;

use super::balance::Balance;
use super::branch::Place;
use super::contacts::Contacts;
use super::hash::{Mixer, mix};
use super::history::{Deed, History};
use super::probe::Question;
use crate::host::coarse_time;
use crate::level::{Machine, Name, Site};
use crate::transport::{
    Channel, Failure, Frame, PATIENCE, Payload, ReceiveBuffer, Stall, Stream, Transport,
};
use crate::wire::Stamp;

/// How long a wait lasts before it sends probes.
const SUSPICION: Duration = Duration::from_millis(300);

/// How many bytes all others together may send a processor before they wait for it to take them.
const UNTAKEN_BYTES: usize = 8 << 20;

/// What a frame counts for at least: queues keep more than its bytes.
const LEAST_WEIGHT: usize = 2 << 10;

/// Why the receiver of a frame takes it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Taken {
    /// Having the same history is enough.
    Surely,
    /// Its own evaluation of a guard says so.
    ByRoute,
}

/// Numbers of processors are those of the current machine, unless they are called `origin`.
pub(crate) struct Link {
    pub transport: Box<dyn Transport>,
    pub(super) history: History,
    pub(super) contacts: Contacts,
    pub(super) balance: Balance,
    /// Whether all frames of the current step have been received.
    pub(super) received: bool,
    /// The step and the chain of the checkpoint that is open.
    pub(super) checkpoint: Option<(u64, u64)>,
    /// Probes that it is too early to judge, each with its sender and whether it was answered.
    pub(super) probes: Vec<(usize, Vec<u8>, bool)>,
    /// Where a probe is written.
    pub(super) note: Vec<u8>,
    pub(super) last_look: Duration,
    pub(super) last_audit: Duration,
    /// The bytes that one processor is sent between two acknowledgements.
    credit: usize,
    /// When waits give up, while a panic is kept waiting for one.
    pub deadline: Option<Duration>,
}

/// How a wait is going.
#[derive(Default)]
struct Watch {
    rounds: u32,
    /// Once it is long: what it lacks, since when, and whether it has sent probes.
    long: Option<(Stall, Duration, bool)>,
}

impl Link {
    pub fn new(machine: Machine, transport: Box<dyn Transport>) -> Self {
        let p = machine.seat.p;
        Self {
            transport,
            history: History::new(machine),
            contacts: Contacts::new(p),
            balance: Balance::default(),
            received: true,
            checkpoint: None,
            probes: Vec::new(),
            note: Vec::new(),
            last_look: coarse_time(),
            last_audit: coarse_time(),
            credit: (UNTAKEN_BYTES / p).clamp(64 << 10, 1 << 20),
            deadline: None,
        }
    }

    #[inline]
    pub fn machine(&self) -> &Machine {
        &self.history.now.machine
    }

    pub fn chain(&self) -> u64 {
        self.history.now.chain
    }

    pub fn name(&self) -> Name {
        self.machine().seat.name()
    }

    pub fn fault(&mut self, report: String) -> ! {
        self.transport.fail(Failure::Fault(report))
    }

    /// Makes later phases fail between processors that did not all pass the same `value`.
    pub fn must_agree_on(&mut self, value: impl Hash) {
        let mut mixer = Mixer::from(self.history.now.chain);
        value.hash(&mut mixer);
        self.history.now.chain = mixer.finish();
    }

    /// Begins the phase at `at`, which stands for those at the `superposed` places if there are any.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn begin_step(&mut self, at: Site, identity: u64, superposed: &[Place]) -> Stamp {
        let (place, hash) = Place::here(at, identity);
        let deed = self.history.push(hash);
        match superposed {
            [] => *deed = Deed::Phase(place),
            [only] => *deed = Deed::Phase(*only),
            _ => deed.superpose(superposed),
        }
        self.received = false;
        Stamp { chain: self.history.now.chain, step: self.history.now.step as u32, line: at.line() }
    }

    /// Enters a `group` of a partition, each given with its hash.
    pub fn enter(&mut self, at: Site, partition: u64, group: (Machine, u64)) {
        self.history.enter(at, partition, group);
    }

    /// Leaves the innermost group, and returns whether there was one.
    pub fn leave(&mut self) -> bool {
        let Some((stay, at)) = self.history.leave() else { return false };
        self.balance.add_group(&stay, at);
        true
    }

    #[inline]
    fn frame_hash(&self, src: usize, dst: usize) -> u64 {
        mix(self.history.now.chain, (src as u64) << 32 | dst as u64)
    }

    /// Sends `frame` as [`Transport::send`] does. It stands for `bytes`, with its payloads.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn send(
        &mut self,
        dst: usize,
        channel: Channel,
        frame: &mut Frame,
        bytes: usize,
        taken: Taken,
    ) {
        let origin = self.machine().origin(dst);
        self.balance.frames =
            self.balance.frames.wrapping_add(self.frame_hash(self.machine().seat.pid, dst));
        let contact = self.contacts.of(origin);
        contact.sent[channel as usize] += 1;
        contact.last = self.history.now.chain;
        contact.unconfirmed = taken == Taken::ByRoute;
        let debt = contact.debt as usize + bytes.max(LEAST_WEIGHT);
        let acknowledgement = debt > self.credit;
        contact.debt = if acknowledgement { 0 } else { debt as u32 };
        self.transport.send(origin, channel, frame, acknowledgement);
    }

    /// Receives a frame of the current step, which needs at least `due` more.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn recv(&mut self, src: usize, channel: Channel, due: usize, frame: &mut Frame) {
        let origin = self.machine().origin(src);
        self.balance.frames =
            self.balance.frames.wrapping_sub(self.frame_hash(src, self.machine().seat.pid));
        self.wait(|transport| transport.recv(origin, channel, due, frame));
        let stamp = Stamp::of(&frame.header);
        if stamp.chain != self.history.now.chain {
            self.stray_frame(origin, stamp);
        }
        self.contacts.of(origin).heard[channel as usize] += 1;
    }

    pub fn send_payload(&mut self, dst: usize, stream: Stream, payload: Payload) {
        let origin = self.machine().origin(dst);
        self.transport.payloads().send(origin, stream, payload);
    }

    pub fn recv_payload(&mut self, src: usize, stream: Stream, buffer: ReceiveBuffer) {
        let origin = self.machine().origin(src);
        self.transport.payloads().recv(origin, stream, buffer);
    }

    /// Says at the current step's meeting that this processor has sent to `dsts`, and no more.
    pub fn arrive(&mut self, dsts: &[usize]) {
        let now = &self.history.now;
        self.transport.meetings().arrive(&now.machine, now.chain, dsts);
    }

    /// Waits until the step no longer uses the caller's memory. Its frames have all been received.
    #[inline]
    pub fn finish(&mut self) {
        self.received = true;
        self.wait(|transport| transport.finish());
    }

    /// Repeats `call` until it succeeds. The direct frames of the current step must have been sent.
    #[inline]
    pub fn wait<T>(&mut self, mut call: impl FnMut(&mut dyn Transport) -> Result<T, Stall>) -> T {
        call(&mut *self.transport).unwrap_or_else(|stall| self.repeat(call, stall))
    }

    #[inline(never)]
    fn repeat<T>(
        &mut self,
        mut call: impl FnMut(&mut dyn Transport) -> Result<T, Stall>,
        mut stall: Stall,
    ) -> T {
        let mut watch = Watch::default();
        loop {
            watch.rounds = watch.rounds.saturating_add(1);
            if self.transport.pause(watch.rounds) {
                self.stalled(stall, &mut watch);
            }
            match call(&mut *self.transport) {
                Ok(value) if watch.long.is_none() => return value,
                Ok(value) => {
                    self.transport.resume();
                    return value;
                }
                Err(next) => stall = next,
            }
        }
    }

    #[cold]
    fn stalled(&mut self, stall: Stall, watch: &mut Watch) {
        let now = coarse_time();
        watch.long.take_if(|(last, ..)| *last != stall);
        let (_, since, stuck) = watch.long.get_or_insert((stall, now, false));
        if !*stuck && now > *since + SUSPICION {
            *stuck = true;
            match stall {
                Stall::Frame(origin, channel) => {
                    let mut frames = [0; 2];
                    frames[channel as usize] = self.contacts.of(origin).heard[channel as usize] + 1;
                    self.probe(origin, Question::Sent, frames);
                }
                Stall::Payload(origin) => self.probe(origin, Question::Member, [0; 2]),
                Stall::Taker(origin) => self.probe_taker(origin),
                Stall::Everyone => {}
            }
            self.probe_neighbour();
        }
        if now >= self.last_look + PATIENCE {
            self.answer_probes(*stuck);
        }
        if self.deadline.is_some_and(|deadline| now > deadline) {
            resume_unwind(Box::new("the wait was given up"));
        }
    }

    /// Answers probes now and then, for the sake of those that wait while this processor does not.
    #[inline]
    pub fn look_around(&mut self) {
        if coarse_time() > self.last_look + PATIENCE {
            self.answer_probes(false);
        }
    }
}
