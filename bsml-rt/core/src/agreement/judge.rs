//! Asking other processors about a wait, and judging what they ask.

use std::cmp::Ordering;
use std::time::{Duration, Instant};

use super::contacts::Contact;
use super::link::Link;
use super::probe::{self, Probe, Question};
use super::report;
use crate::host::coarse_time;
use crate::level::Name;
use crate::transport::Channel;
use crate::wire::Stamp;

/// What a processor can say by itself about a fault that is certain.
#[derive(Clone, Copy)]
pub(super) enum Knowledge {
    Line,
    Little,
}

impl Knowledge {
    /// How long it leaves the report to processors that may know more.
    fn grace(self) -> Duration {
        Duration::from_secs(match self {
            Self::Line => 2,
            Self::Little => 3,
        })
    }
}

/// How often a processor has its history and its frames confirmed, in case nobody ever waits.
const AUDIT: Duration = Duration::from_secs(2);

enum Verdict {
    TooEarly,
    Agreed,
    Fault(String),
}

impl Link {
    /// A probe about `step` of the current machine.
    pub(super) fn probe_at(&mut self, step: u64, origin: usize, asks: (Question, [u64; 2])) {
        let (history, is_taken) = (&self.history, asks.0 == Question::Taken);
        let trail = history.back_from(history.now.id, step).take(asks.0.shown());
        let sent_in = is_taken.then(|| history.with_chain(self.contacts.of(origin).last));
        self.note.clear();
        probe::write(&mut self.note, asks, (history, step), trail.chain(sent_in.flatten()));
        self.transport.send_note(origin, self.note.clone());
    }

    /// Has each group that was left before `step` compared with a neighbour's history of it.
    pub(super) fn probe_groups(&mut self, step: u64) {
        let (history, me) = (&self.history, self.name().origin);
        for (last, origin) in history.groups_left().filter(|&(_, origin)| origin != me) {
            let trail = history.back_from(last.stay, last.step).take(Question::History.shown());
            let mut note = Vec::new();
            probe::write(&mut note, (Question::History, [0; 2]), (history, step), trail);
            self.transport.send_note(origin, note);
        }
    }

    pub(super) fn probe(&mut self, origin: usize, question: Question, frames: [u64; 2]) {
        self.probe_at(self.history.now.step, origin, (question, frames));
    }

    pub(super) fn neighbour(&self) -> Option<usize> {
        (self.machine().seat.p > 1).then(|| self.machine().neighbour())
    }

    pub(super) fn probe_neighbour(&mut self) {
        if let Some(origin) = self.neighbour() {
            self.probe(origin, Question::Member, [0; 2]);
        }
    }

    pub(super) fn probe_taker(&mut self, origin: usize) {
        let contact = self.contacts.of(origin);
        contact.unconfirmed = false;
        let frames = contact.sent;
        self.probe(origin, Question::Taken, frames);
    }

    pub(super) fn probe_takers(&mut self, which: fn(&Contact) -> bool) {
        let takers = self.contacts.iter_mut().filter(|(_, contact)| which(contact));
        for origin in takers.map(|(origin, _)| origin).collect::<Vec<_>>() {
            self.probe_taker(origin);
        }
    }

    /// Judges the probes that can be judged. A processor that is `stuck` will not reach the
    /// positions of the others, so it has their senders judge its own.
    #[cold]
    pub(super) fn answer_probes(&mut self, stuck: bool) {
        self.last_look = coarse_time();
        if self.last_look > self.last_audit + AUDIT {
            self.last_audit = self.last_look;
            self.probe_takers(|contact| contact.unconfirmed);
            // One that is stuck has asked already.
            if !stuck {
                self.probe_neighbour();
            }
        }
        while let Some((origin, note)) = self.transport.recv_note() {
            self.probes.push((origin, note, false));
        }
        let mut probes = std::mem::take(&mut self.probes);
        probes.retain_mut(|(origin, note, answered)| {
            let probe = Probe::read(note);
            let order = probe.reached(&self.history);
            match self.judge(&probe, order) {
                Verdict::Agreed => return false,
                Verdict::Fault(report) => self.fault(report),
                Verdict::TooEarly => {}
            }
            if stuck && order == Ordering::Less && !std::mem::replace(answered, true) {
                self.probe(*origin, Question::History, [0; 2]);
            }
            true
        });
        self.probes = probes;
    }

    /// `order` compares this processor's position with the probe's.
    fn judge(&mut self, probe: &Probe<'_>, order: Ordering) -> Verdict {
        let Some(latest) = probe.steps().next() else { return Verdict::Agreed };
        let prober = latest.name;
        if order == Ordering::Less {
            return Verdict::TooEarly;
        }
        if let Some(report) = self.divergence(probe) {
            if probe.question != Question::Taken || latest.stay != self.history.now.id {
                return Verdict::Fault(report);
            }
            // That probe shows one step. With this one, its sender can tell where the paths parted.
            self.probe_at(latest.step, prober.origin, (Question::History, [0; 2]));
            return Verdict::Agreed;
        }
        let shared = self.history.back_from(latest.stay, latest.step).next().is_some();
        let (contact, is_past) = (*self.contacts.of(prober.origin), order == Ordering::Greater);
        let fails = match probe.question {
            Question::History => false,
            Question::Taken if !is_past && !self.received => return Verdict::TooEarly,
            Question::Taken => (0..2).any(|i| contact.heard[i] < probe.frames[i]),
            _ if !is_past && !shared => true,
            Question::Member => {
                let transport = &mut self.transport;
                !shared && transport.shares_memory() && transport.meetings().is_open(latest.chain)
            }
            Question::Sent => {
                // What is relayed leaves only when it has come.
                let lacks = |channel: Channel| {
                    contact.sent[channel as usize] < probe.frames[channel as usize]
                };
                lacks(Channel::Direct) || (is_past && lacks(Channel::Relay))
            }
            Question::Stray => true,
        };
        if !fails {
            return Verdict::Agreed;
        }
        Verdict::Fault(if probe.question == Question::Taken {
            let sent_in = probe.steps().nth(1).unwrap_or(latest);
            let me = self.history.name_in(sent_in.stay);
            report::untaken(sent_in.step, sent_in.name, me, sent_in.description)
        } else if shared {
            report::unsent(
                latest.step,
                self.history.name_in(latest.stay),
                prober,
                latest.description,
            )
        } else {
            let mine = (self.name(), &*self.history.describe());
            report::between("disagree about", latest.step, (prober, latest.description), mine)
        })
    }

    /// The report, if this processor has had the prober's step with another chain.
    fn divergence(&self, probe: &Probe<'_>) -> Option<String> {
        let latest = probe.steps().next()?;
        let trail = || probe.steps().take(probe.question.shown());
        let pairs = self.history.back_from(latest.stay, latest.step).zip(trail());
        let (mine, theirs) =
            pairs.take_while(|(mine, theirs)| mine.chain != theirs.chain).last()?;
        let (step, ours, me) = (mine.step, mine.to_string(), self.history.name_in(mine.stay));
        let is_oldest = trail().last().is_some_and(|oldest| oldest.step == step);
        let problem = if is_oldest && step > 1 {
            "took different paths to"
        } else if ours == theirs.description {
            return Some(report::routes(step, theirs.name, me, &ours));
        } else {
            "disagree about"
        };
        Some(report::between(problem, step, (theirs.name, theirs.description), (me, &ours)))
    }

    /// Gives the others time to name a fault that is certain, then reports what is known here.
    pub(super) fn conclude(&mut self, report: String, knowledge: Knowledge) -> ! {
        let start = Instant::now();
        while start.elapsed() < knowledge.grace() {
            self.answer_probes(true);
            std::thread::sleep(Duration::from_millis(2));
        }
        self.fault(report)
    }

    /// Ends the job because a frame came with a stamp that is not the current step's.
    #[cold]
    pub(super) fn stray_frame(&mut self, origin: usize, stamp: Stamp) -> ! {
        let (src, me) = (self.machine().name(origin), self.name());
        if let Some(entry) = self.history.with_chain(stamp.chain) {
            let src = if entry.stay == self.history.now.id {
                src
            } else {
                Name { origin, in_group: None }
            };
            let me = self.history.name_in(entry.stay);
            self.fault(report::untaken(entry.step, src, me, &entry.to_string()));
        }
        self.probe(origin, Question::Stray, [0; 2]);
        let theirs = format!("communicates at line {}", stamp.line);
        let (step, mine) = (self.history.now.step, self.history.describe());
        self.conclude(
            report::between("disagree about", step, (me, &mine), (src, &theirs)),
            Knowledge::Little,
        )
    }

    /// Ends the job because a frame from `src` has a message, if it was `sent`, or lacks one,
    /// against what this processor's route says.
    #[cold]
    pub fn misrouted(&mut self, src: usize, sent: bool) -> ! {
        let src = self.machine().name(self.machine().origin(src));
        let report = if sent { report::untaken } else { report::unsent };
        self.fault(report(self.history.now.step, src, self.name(), &self.history.describe()))
    }
}
