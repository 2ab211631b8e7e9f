//! One phase: packing, sending, receiving and checking. The protocol is in `README.md`, beside
//! this file.

mod part;
mod peers;
mod processor;

pub(crate) use part::other_from;
pub use part::{Part, Pending, Typed};
pub(crate) use peers::{END, Peers};
pub use processor::*;

pub(crate) use crate::transport::Shape;

use crate::agreement::{Link, Mixer, mix, probe};
use crate::level::Site;
use crate::transport::Frame;
use crate::wire::{Format, Packer, Stamp, Unpacker};

/// Up to this many processors, an empty frame to each is cheaper than finding out who sends.
const DENSE: usize = 4;

/// What one processor has sent and received, not counting messages to itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// Frames, each with one header.
    pub frames_sent: u64,
    /// Frames, each with one header.
    pub frames_received: u64,
    /// The size of the messages, without headers.
    pub bytes_sent: u64,
    /// The size of the messages, without headers.
    pub bytes_received: u64,
}

/// A processor's means of communication.
pub(crate) struct Exchange {
    pub link: Link,
    pub format: Format,
    pub traffic: Traffic,
    outgoing: Frame,
    incoming: Frame,
    has_bodies: bool,
}

type Parts<'a, 'b, 'c> = &'a mut [&'b mut Part<'c>];

/// How a phase goes, given all its communications.
#[derive(Clone, Copy)]
struct Schedule {
    shape: Shape,
    /// Every processor sends every other a frame, if only an empty one.
    dense: bool,
    /// Some communication does not know its senders.
    dynamic: bool,
    fingerprint: u64,
}

impl Schedule {
    #[inline]
    fn of(parts: Parts<'_, '_, '_>, p: usize, identity: u64) -> Self {
        let mut common = None;
        let (mut dense, mut dynamic, mut fingerprint) = (false, parts.is_empty(), identity);
        for part in parts {
            fingerprint = mix(fingerprint, part.fingerprint);
            dense |= matches!(part.shape, Shape::AllGather | Shape::AllToAll);
            dynamic |= part.shape == Shape::Sparse;
            common = Some(match (common.unwrap_or(part.shape), part.shape) {
                (a, b) if a == b => a,
                (Shape::AllGather, Shape::AllToAll) | (Shape::AllToAll, Shape::AllGather) => {
                    Shape::AllToAll
                }
                _ => Shape::Direct,
            });
        }
        dense |= dynamic && p <= DENSE;
        let shape = match (dynamic, dense) {
            (true, true) => Shape::Direct,
            (true, false) => Shape::Sparse,
            (false, _) => common.unwrap_or(Shape::Direct),
        };
        Self { shape, dense, dynamic, fingerprint }
    }
}

impl Exchange {
    pub fn new(link: Link, format: Format) -> Self {
        Self {
            link,
            format,
            traffic: Traffic::default(),
            outgoing: Frame::default(),
            incoming: Frame::default(),
            has_bodies: false,
        }
    }

    /// Makes later phases fail between processors that did not all pass the same `value`.
    pub fn must_agree_on(&mut self, value: impl std::hash::Hash) {
        let mut mixer = Mixer::from(self.link.history.chain);
        value.hash(&mut mixer);
        self.link.history.chain = std::hash::Hasher::finish(&mixer);
    }

    /// Exchanges the messages of `parts`; with none, it is a barrier. `identity` tells the phase
    /// from others at the same line and column of other files.
    #[inline]
    pub fn phase(&mut self, at: Site, identity: u64, parts: Parts<'_, '_, '_>) {
        struct Unfinished<'a>(&'a mut Exchange);
        impl Drop for Unfinished<'_> {
            fn drop(&mut self) {
                self.0.link.transport.abandon();
            }
        }

        let schedule = Schedule::of(parts, self.link.p, identity);
        self.link.history.push(at, schedule.fingerprint);
        let step = self.link.history.step;
        let stamp = Stamp { chain: self.link.history.chain, step: step as u32, line: at.line() };

        let guard = Unfinished(self);
        guard.0.send(at, stamp, schedule, parts);
        guard.0.link.look_around();
        guard.0.receive(at, stamp, schedule, parts);
        guard.0.link.received = step;
        guard.0.link.wait(|transport| transport.finish());
        std::mem::forget(guard);
        self.format.spare.end_phase();
        if std::mem::take(&mut self.has_bodies) {
            parts.iter_mut().for_each(|part| part.messages.settle(&mut self.format));
        }
        self.link.end_step();
    }

    #[inline]
    fn send(&mut self, at: Site, stamp: Stamp, schedule: Schedule, parts: Parts<'_, '_, '_>) {
        let fans_out = self.link.transport.begin(self.link.history.step, schedule.shape);
        let mut dst = if schedule.dense {
            other_from(0)
        } else {
            parts.iter_mut().map(|part| part.next_dst).min().unwrap_or(END)
        };
        while dst != END {
            let mut next = if schedule.dense { other_from(dst + 1) } else { END };
            let mut packer = Packer::new(&mut self.outgoing, &self.format, stamp, at);
            for (index, part) in parts.iter_mut().enumerate() {
                if part.next_dst == dst {
                    packer.part = index;
                    part.next_dst = part.messages.pack(&mut packer);
                }
                next = next.min(part.next_dst);
            }
            let bytes = packer.bytes as u64;
            self.link.transport.send(dst, &mut self.outgoing);
            let copies = if fans_out { self.link.p as u64 - 1 } else { 1 };
            self.traffic.frames_sent += copies;
            self.traffic.bytes_sent += copies * bytes;
            if fans_out {
                let me = self.link.me;
                (0..self.link.p)
                    .filter(|&dst| dst != me)
                    .for_each(|dst| self.link.note_sent(dst, true));
                break;
            }
            self.link.note_sent(dst, schedule.dense || schedule.shape != Shape::Direct);
            dst = next;
        }
        self.link.transport.commit();
    }

    #[inline]
    fn receive(&mut self, at: Site, stamp: Stamp, schedule: Schedule, parts: Parts<'_, '_, '_>) {
        let (me, p) = (self.link.me, self.link.p);
        if schedule.shape == Shape::Sparse {
            while let Some(src) = self.link.wait(|transport| transport.recv_any(&mut self.incoming))
            {
                self.link.note_heard(src);
                self.unpack(src, at, stamp, schedule, parts);
            }
            return;
        }
        let mut due = if schedule.dense || schedule.shape == Shape::Gather(me) { p - 1 } else { 0 };
        let mut src = other_from(0);
        loop {
            if !schedule.dense {
                src = parts.iter_mut().map(|part| part.from.peek_other(me)).min().unwrap_or(END);
            }
            if src == END {
                return;
            }
            self.link.note_heard(src);
            self.link.wait(|transport| transport.recv(src, due, &mut self.incoming));
            self.unpack(src, at, stamp, schedule, parts);
            due = due.saturating_sub(1);
            src = other_from(src + 1);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unpack(
        &mut self,
        src: usize,
        at: Site,
        stamp: Stamp,
        schedule: Schedule,
        parts: Parts<'_, '_, '_>,
    ) {
        let theirs = Stamp::of(&self.incoming.head);
        if theirs != stamp {
            self.link.stray_frame(src, theirs);
        }
        let (me, step) = (self.link.me, self.link.history.step);
        let mut unpacker = Unpacker::new(&mut self.incoming, &mut self.format, src, at);
        let mut next = unpacker.next_part();
        for (index, part) in parts.iter_mut().enumerate() {
            let sent = next == Some(index);
            if !schedule.dynamic || (schedule.dense && part.shape != Shape::Sparse) {
                if sent != (part.from.peek_other(me) == src) {
                    let report = if sent { probe::untaken } else { probe::unsent };
                    self.link.fault(report(src, me, step, &self.link.history));
                }
                if sent {
                    part.from.advance();
                }
            }
            if sent {
                part.messages.unpack(&mut unpacker);
                next = unpacker.next_part();
            }
        }
        self.traffic.bytes_received += unpacker.bytes as u64;
        self.traffic.frames_received += 1;
        for room in self.incoming.rooms.drain(..) {
            self.has_bodies = true;
            self.link.transport.recv_body(src, room);
        }
    }
}
