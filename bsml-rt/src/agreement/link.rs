//! A transport under watch: every wait either ends or finds out why it cannot.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use super::contacts::{Contact, Contacts};
use super::history::{CHECKPOINT, History, mix};
use super::probe::{self, Probe, Question};
use crate::level::Site;
use crate::transport::process::coarse_time;
use crate::transport::{Failure, PATIENCE, Stall, Transport};
use crate::wire::Stamp;

/// How many times a wait stalls before it sends probes.
const STALLS_BEFORE_PROBING: u32 = 3;

/// How long a processor that knows of a fault lets the other side give the fuller report.
const GRACE: Duration = Duration::from_secs(3);

/// How often a processor has its history and its frames confirmed, in case nobody ever waits.
const AUDIT: Duration = Duration::from_secs(2);

pub(crate) struct Link {
    pub me: usize,
    pub p: usize,
    pub transport: Box<dyn Transport>,
    pub(crate) history: History,
    contacts: Contacts,
    /// The hashes of the frames sent, less those received. Over all processors it sums to zero.
    balance: u64,
    /// The last step whose frames have all been received.
    pub(crate) received: u64,
    /// The step and the chain of the checkpoint that is open.
    checkpoint: Option<(u64, u64)>,
    /// Probes about steps that this processor has not reached, and whether each was answered.
    probes: HashMap<(usize, Question), (Probe, bool)>,
    last_look: Duration,
    last_audit: Duration,
}

impl Link {
    pub fn new(me: usize, p: usize, transport: Box<dyn Transport>) -> Self {
        Self {
            me,
            p,
            transport,
            history: History::default(),
            contacts: Contacts::new(p),
            balance: 0,
            received: 0,
            checkpoint: None,
            probes: HashMap::new(),
            last_look: coarse_time(),
            last_audit: coarse_time(),
        }
    }

    pub fn fault(&mut self, report: String) -> ! {
        self.transport.fail(Failure::Fault(report))
    }

    #[inline]
    fn frame_hash(&self, src: usize, dst: usize) -> u64 {
        mix(mix(self.history.chain, src as u64), dst as u64)
    }

    /// A frame is `expected` if having the same history is enough for `dst` to take it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn note_sent(&mut self, dst: usize, expected: bool) {
        self.balance = self.balance.wrapping_add(self.frame_hash(self.me, dst));
        let contact = self.contacts.of(dst);
        (contact.sent, contact.unconfirmed) = (self.history.step, !expected);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn note_heard(&mut self, src: usize) {
        self.balance = self.balance.wrapping_sub(self.frame_hash(src, self.me));
        self.contacts.of(src).heard = self.history.step;
    }

    /// Repeats `call` until it succeeds. The sends of the current step must have been made.
    #[inline]
    pub fn wait<T>(&mut self, mut call: impl FnMut(&mut dyn Transport) -> Result<T, Stall>) -> T {
        let mut stalls = (None, 0);
        loop {
            match call(&mut *self.transport) {
                Ok(value) => return value,
                Err(stall) => self.stalled(stall, &mut stalls),
            }
        }
    }

    #[cold]
    fn stalled(&mut self, stall: Stall, (last, count): &mut (Option<Stall>, u32)) {
        *count = if last.replace(stall) == Some(stall) { count.saturating_add(1) } else { 1 };
        if *count == STALLS_BEFORE_PROBING {
            match stall {
                Stall::Sender(src) => self.probe(src, Question::Sent, self.history.step),
                Stall::Taker { dst, step } => self.probe(dst, Question::Taken, step),
                Stall::Everyone => {}
            }
            self.probe_neighbour();
        }
        self.answer_probes(*count >= STALLS_BEFORE_PROBING);
    }

    fn probe(&mut self, dst: usize, question: Question, step: u64) {
        self.transport.send_note(dst, Probe::new(question, step, &self.history).encode());
    }

    fn probe_neighbour(&mut self) {
        if self.p > 1 {
            self.probe((self.me + 1) % self.p, Question::History, self.history.step);
        }
    }

    /// Asks whether the last frame to each processor was taken. An earlier one that was not would
    /// have been found in its place.
    fn probe_takers(&mut self, which: fn(&Contact) -> bool) {
        let mut sends = Vec::new();
        for (dst, contact) in self.contacts.iter_mut().filter(|(_, contact)| which(contact)) {
            contact.unconfirmed = false;
            sends.extend(self.history.get(contact.sent).map(|_| (dst, contact.sent)));
        }
        for (dst, step) in sends {
            self.probe(dst, Question::Taken, step);
        }
    }

    /// Answers probes now and then, for the sake of those that wait while this processor does not.
    #[inline]
    pub(crate) fn look_around(&mut self) {
        if self.p > 1 && coarse_time() > self.last_look + PATIENCE {
            self.answer_probes(false);
        }
    }

    /// Judges the probes that can be judged. A processor that is `stuck` will not reach the steps
    /// of the others, so it has their senders judge its own.
    #[cold]
    fn answer_probes(&mut self, stuck: bool) {
        self.last_look = coarse_time();
        if self.last_look > self.last_audit + AUDIT {
            self.last_audit = self.last_look;
            self.probe_takers(|contact| contact.unconfirmed);
            // One that is stuck has asked already.
            if !stuck {
                self.probe_neighbour();
            }
        }
        while let Some((src, note)) = self.transport.recv_note() {
            let probe = Probe::decode(&note);
            let key = (src, probe.question);
            // Notes may be taken in any order, and only a processor's latest wait matters.
            if self.probes.get(&key).is_none_or(|(kept, _)| kept.step < probe.step) {
                self.probes.insert(key, (probe, false));
            }
        }
        for (key @ (src, _), (probe, mut answered)) in std::mem::take(&mut self.probes) {
            if self.judge(src, &probe) {
                continue;
            }
            if stuck && !answered && probe.step > self.history.step {
                self.probe(src, Question::History, self.history.step);
                answered = true;
            }
            self.probes.insert(key, (probe, answered));
        }
    }

    /// Ends the job if `probe` shows a fault. Returns false if it is too early to tell.
    fn judge(&mut self, src: usize, probe: &Probe) -> bool {
        let (me, step, history) = (self.me, probe.step, &self.history);
        if step > history.step {
            return false;
        }
        let contact = *self.contacts.of(src);
        let report = match (probe.divergence(src, me, history), probe.question) {
            (Some(report), _) => report,
            (None, Question::Skipped) => probe::unsent(me, src, step, history),
            (None, Question::Sent) if contact.sent < step => probe::unsent(me, src, step, history),
            (None, Question::Taken) if self.received < step => return false,
            (None, Question::Taken) if contact.heard < step => {
                probe::untaken(src, me, step, history)
            }
            (None, _) => return true,
        };
        self.fault(report)
    }

    /// Gives the others time to name a fault that is certain, then reports what is known here.
    fn conclude(&mut self, report: String) -> ! {
        let start = Instant::now();
        while start.elapsed() < GRACE {
            self.answer_probes(true);
            std::thread::sleep(Duration::from_millis(2));
        }
        self.fault(report)
    }

    /// Ends the job because `src` sent a frame with a stamp that is not the current step's.
    #[cold]
    pub(crate) fn stray_frame(&mut self, src: usize, stamp: Stamp) -> ! {
        let now = self.history.step;
        let ahead = stamp.step.wrapping_sub(now as u32) as i32;
        let step = now.saturating_add_signed(ahead.into());
        if self.history.get(step).is_some_and(|entry| entry.chain == stamp.chain) {
            self.fault(probe::untaken(src, self.me, step, &self.history));
        }
        let question = if ahead > 0 { Question::Skipped } else { Question::History };
        self.probe(src, question, step.min(now));
        self.conclude(probe::stray(src, stamp.line, self.me, &self.history))
    }

    /// Ends a step, and every so often compares this processor's history with all others.
    #[inline]
    pub(crate) fn end_step(&mut self) {
        if self.history.step.is_multiple_of(CHECKPOINT) && self.p > 1 {
            self.open_checkpoint();
        }
    }

    #[cold]
    fn open_checkpoint(&mut self) {
        if self.checkpoint.is_some() {
            let total = self.wait(|transport| transport.sum());
            self.close_checkpoint(total);
        }
        self.checkpoint = Some((self.history.step, self.history.chain));
        self.transport.start_sum([self.history.chain, self.balance]);
    }

    fn close_checkpoint(&mut self, [chains, balance]: [u64; 2]) {
        let (step, chain) = self.checkpoint.take().expect("a checkpoint is open");
        if chains == chain.wrapping_mul(self.p as u64) && balance == 0 {
            return;
        }
        self.probe((self.me + 1) % self.p, Question::History, step);
        self.probe_takers(|_| true);
        self.conclude(probe::unbalanced(self.me, step, &self.history))
    }

    /// Waits until all processors have ended with the same `outcome`, or until it is time to `give_up`.
    /// Returns whether they have. `how` follows the processor's name in a report.
    pub fn end(
        &mut self,
        at: Site,
        how: String,
        outcome: u64,
        give_up: &mut dyn FnMut() -> bool,
    ) -> bool {
        self.history.end(at, how, outcome);
        self.received = self.history.step;
        for last in [false, true] {
            if last {
                self.open_checkpoint();
            } else if self.checkpoint.is_none() {
                continue;
            }
            let total = self.wait(|transport| match transport.sum() {
                Err(_) if give_up() => Ok(None),
                outcome => outcome.map(Some),
            });
            match total {
                Some(total) => self.close_checkpoint(total),
                None => return false,
            }
        }
        true
    }
}
