//! Processors as the threads of one process.

mod hub;
mod meetings;
mod packet;

use std::collections::VecDeque;
use std::panic::resume_unwind;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Acquire;
use std::sync::mpsc::Receiver;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(crate) use hub::Hub;
use hub::{Sleep, Stopped};
use meetings::Meeting;
use packet::{Early, Packet};

use super::rings::Rings;
use super::{Channel, Failure, Frame, Meetings, Stall, Terms, Transport};
use crate::level::{Machine, Name};

/// A parcel may own any amount of memory, so a sender stays within this many phases with acknowledgements
/// of its slowest receiver.
const ACKNOWLEDGEMENT_PHASES: u64 = 4;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A frame that its receiver may not have taken yet.
struct Acknowledgement {
    dst: usize,
    /// How many earlier phases had acknowledgements.
    phase: u64,
    taken: Arc<AtomicBool>,
}

pub(crate) struct Threads {
    me: usize,
    hub: Arc<Hub>,
    inbox: Receiver<Packet>,
    early: Early,
    rings: Rings,
    /// The last processor that was sent a frame by ring, and not yet signalled for certain.
    unsignalled: Option<usize>,
    sleep: Sleep,
    /// How many times all processors of the run have met, and the meeting that this one is at.
    meetings: (u64, Option<Meeting>),
    sums: u64,
    acknowledgement_phases: u64,
    acknowledgements: VecDeque<Acknowledgement>,
}

impl Threads {
    /// Joins `hub` as processor `me`, on that processor's own thread.
    pub fn new(me: usize, hub: Arc<Hub>, inbox: Receiver<Packet>) -> Self {
        hub.join(me);
        Self {
            me,
            // SAFETY: the transport keeps the hub.
            rings: unsafe { hub.rings(me) },
            unsignalled: None,
            hub,
            inbox,
            early: Early::default(),
            sleep: Sleep::default(),
            meetings: (0, None),
            sums: 0,
            acknowledgement_phases: 0,
            acknowledgements: VecDeque::new(),
        }
    }

    /// The wait cannot be over before this many `signals` have come.
    #[inline]
    fn lacks(&mut self, signals: usize, stall: Stall) -> Stall {
        self.sleep.signals = signals.max(1);
        stall
    }
}

impl Transport for Threads {
    fn shares_memory(&self) -> bool {
        true
    }

    fn send(&mut self, dst: usize, _channel: Channel, frame: &mut Frame, acknowledgement: bool) {
        let plain = (frame.parcels.is_empty() && !acknowledgement).then_some(&frame.header[..]);
        if self.rings.send(dst, plain) {
            self.flush();
            self.unsignalled = Some(dst);
            return;
        }
        let (packet, taken) = Packet::of(self.me, frame, acknowledgement);
        let phase = self.acknowledgement_phases;
        self.acknowledgements.extend(taken.map(|taken| Acknowledgement { dst, phase, taken }));
        self.hub.deliver(dst, packet);
    }

    /// A signal waits for the frame's cache line to have left, so it is put off until this
    /// processor has had a look at its own ring.
    #[inline]
    fn flush(&mut self) {
        if let Some(dst) = self.unsignalled.take() {
            self.hub.signal(dst);
        }
    }

    fn recv(
        &mut self,
        src: usize,
        channel: Channel,
        due: usize,
        frame: &mut Frame,
    ) -> Result<(), Stall> {
        if self.unsignalled.is_some() && self.rings.recv_soon(src, &mut frame.header) {
            return Ok(());
        }
        self.flush();
        self.inbox.try_iter().for_each(|packet| self.early.keep(packet));
        if self.rings.recv(src, &mut frame.header) {
            return Ok(());
        }
        let Some(packet) = self.early.take(src) else {
            // Frames that are waiting in rings have not been counted.
            let missing =
                if self.hub.has_rings() { 1 } else { due.saturating_sub(self.early.len()) };
            return Err(self.lacks(missing, Stall::Frame(src, channel)));
        };
        self.rings.count(src);
        if packet.open(frame) {
            self.hub.signal(src);
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<(), Stall> {
        self.flush();
        if self
            .acknowledgements
            .back()
            .is_some_and(|last| last.phase == self.acknowledgement_phases)
        {
            self.acknowledgement_phases += 1;
        }
        while let Some(oldest) = self.acknowledgements.front()
            && oldest.phase + ACKNOWLEDGEMENT_PHASES < self.acknowledgement_phases
        {
            if !oldest.taken.load(Acquire) {
                return Err(self.lacks(1, Stall::Taker(oldest.dst)));
            }
            self.acknowledgements.pop_front();
        }
        Ok(())
    }

    fn pause(&mut self, rounds: u32) -> bool {
        self.hub.pause(self.me, rounds, &mut self.sleep)
    }

    fn resume(&mut self) {
        self.hub.resume(self.me, &mut self.sleep);
    }

    fn meetings(&mut self) -> &mut dyn Meetings {
        self
    }

    fn start_sum(&mut self, terms: Terms) {
        self.sums += 1;
        if self.hub.counters.add_to_sum(self.sums, terms, self.hub.threads()) {
            self.hub.wake(0..self.hub.threads());
        }
    }

    fn sum(&mut self) -> Result<Terms, Stall> {
        self.hub.counters.sum(self.sums).ok_or_else(|| self.lacks(usize::MAX, Stall::Everyone))
    }

    fn send_note(&mut self, dst: usize, note: Vec<u8>) {
        self.hub.post_note(self.me, dst, note);
    }

    fn recv_note(&mut self) -> Option<(usize, Vec<u8>)> {
        self.hub.take_note(self.me)
    }

    fn close(&mut self) {}

    fn abandon(&mut self, _name: Name) {}

    fn fail(&mut self, failure: Failure) -> ! {
        self.hub.fail(self.me, failure);
        resume_unwind(Box::new(Stopped))
    }
}

impl Meetings for Threads {
    fn arrive(&mut self, machine: &Machine, chain: u64, dsts: &[usize]) {
        self.flush();
        let (counters, p) = (&self.hub.counters, machine.seat.p);
        // The whole run has a counter of its own, which takes no lock.
        let meeting = if machine.members.is_some() {
            counters.meeting_of_group(chain, p)
        } else {
            self.meetings.0 += 1;
            Meeting::Whole(self.meetings.0)
        };
        for &dst in dsts {
            self.hub.post_notice(machine.origin(dst), meeting.key(), machine.seat.pid);
        }
        if counters.arrive(&meeting, p) {
            self.hub.wake((0..p).map(|pid| machine.origin(pid)));
            counters.close(&meeting);
        }
        self.meetings.1 = Some(meeting);
    }

    fn senders(&mut self, senders: &mut Vec<usize>) -> Result<(), Stall> {
        let meeting = self.meetings.1.as_ref().expect("the processor has arrived");
        if !self.hub.counters.all_arrived(meeting, self.hub.threads()) {
            return Err(self.lacks(usize::MAX, Stall::Everyone));
        }
        self.hub.take_notices(self.me, meeting.key(), senders);
        Ok(())
    }

    fn is_open(&self, chain: u64) -> bool {
        self.hub.counters.is_open(chain)
    }
}
