//! Frames that go straight to the processor that they are for.

use super::exchange::{Exchange, Started};
use super::part::{Parts, Shape};
use super::peers::{END, other_from};
use super::schedule::Spread;
use crate::transport::{Channel, Stream};
use crate::wire::{Packer, Unpacker};

impl Exchange {
    /// Sends one frame to each processor that any communication has a message for.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn send_direct(&mut self, phase: &Started, parts: &mut Parts<'_, '_>) {
        let spread = phase.schedule.spread;
        let dense = spread == Spread::Dense;
        let mut dst = if dense {
            other_from(0, phase.me, phase.p)
        } else {
            parts.iter().map(|part| part.next_dst).min().unwrap_or(END)
        };
        self.partners.clear();
        while dst != END {
            let following = other_from(dst + 1, phase.me, phase.p);
            let mut next = if dense { following } else { END };
            let mut packer = Packer::new(&mut self.outgoing, &self.format, phase.stamp, phase.at);
            for (index, part) in parts.iter_mut().enumerate() {
                if part.next_dst == dst {
                    packer.part = index;
                    part.next_dst = part.messages.pack(&mut packer, following);
                }
                next = next.min(part.next_dst);
            }
            let bytes = packer.bytes;
            self.link.send(dst, Channel::Direct, &mut self.outgoing, bytes, phase.schedule.taken);
            self.traffic.frames_sent += 1;
            self.traffic.hops += 1;
            self.traffic.bytes_sent += bytes as u64;
            if matches!(spread, Spread::Meeting | Spread::Bruck) {
                self.partners.push(dst);
            }
            dst = next;
        }
    }

    /// Receives from the senders that the routes name, and those in `partners`, in ascending order.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn receive_direct(&mut self, phase: &Started, parts: &mut Parts<'_, '_>) {
        let dense = phase.schedule.spread == Spread::Dense;
        let mut due = if dense || phase.schedule.gathers { phase.p - 1 } else { 0 };
        if self.partners.len() > 1 {
            self.partners.sort_unstable_by(|a, b| b.cmp(a));
        }
        let mut src = other_from(0, phase.me, phase.p);
        loop {
            if !dense {
                let announced = self.partners.last().copied().unwrap_or(END);
                let routed = parts.iter_mut().map(|part| part.from.peek_other(phase.me));
                src = routed.fold(announced, usize::min);
                self.partners.pop_if(|announced| *announced == src);
            }
            if src == END {
                return;
            }
            self.link.recv(src, Channel::Direct, due, &mut self.incoming);
            self.unpack_direct(src, phase, parts);
            due = due.saturating_sub(1);
            src = other_from(src + 1, phase.me, phase.p);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unpack_direct(&mut self, src: usize, phase: &Started, parts: &mut Parts<'_, '_>) {
        let mut unpacker = Unpacker::new(&mut self.incoming, &mut self.format, src, phase.at);
        let mut next = unpacker.next_part();
        for (index, part) in parts.iter_mut().enumerate() {
            let sent = next == Some(index);
            if part.shape != Shape::Sparse {
                if sent != (part.from.peek_other(phase.me) == src) {
                    self.link.misrouted(src, sent);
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
        if !self.incoming.buffers.is_empty() {
            self.receive_payloads(src, Stream::Direct);
        }
    }
}
