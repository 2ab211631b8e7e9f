//! A frame that one processor has for all, which is packed once and passed on by others.

use super::exchange::{Exchange, Started};
use super::part::{Parts, Shape};
use super::peers::{END, Peers};
use crate::transport::Stream;
use crate::wire::{Packer, Unpacker};

impl Exchange {
    /// Packs the messages of this `shape` in `outgoing`, and returns their size.
    pub(super) fn pack_for_all(
        &mut self,
        shape: Shape,
        phase: &Started,
        parts: &mut Parts<'_, '_>,
    ) -> usize {
        let mut packer = Packer::new(&mut self.outgoing, &self.format, phase.stamp, phase.at);
        for (index, part) in parts.iter_mut().enumerate() {
            if part.shape == shape && part.next_dst != END {
                packer.part = index;
                part.messages.pack(&mut packer, END);
            }
        }
        let others = phase.p as u64 - 1;
        self.traffic.frames_sent += others;
        self.traffic.bytes_sent += others * packer.bytes as u64;
        packer.bytes
    }

    /// Unpacks the header in `incoming`, which `src` packed, and returns the size of its messages.
    pub(super) fn unpack_for_all(
        &mut self,
        src: usize,
        phase: &Started,
        parts: &mut Parts<'_, '_>,
    ) -> usize {
        let mut unpacker = Unpacker::new(&mut self.incoming, &mut self.format, src, phase.at);
        while let Some(index) = unpacker.next_part() {
            parts[index].messages.unpack(&mut unpacker);
        }
        self.traffic.bytes_received += unpacker.bytes as u64;
        self.traffic.frames_received += 1;
        unpacker.bytes
    }

    /// Asks for the payloads of the frame that was unpacked last.
    pub(super) fn receive_payloads(&mut self, src: usize, stream: Stream) {
        for buffer in self.incoming.buffers.drain(..) {
            self.has_payloads = true;
            self.link.recv_payload(src, stream, buffer);
        }
    }
}

/// Keeps the communications of this `shape` out of the direct frames.
pub(super) fn withdraw(shape: Shape, parts: &mut Parts<'_, '_>) {
    for part in parts.iter_mut().filter(|part| part.shape == shape) {
        (part.next_dst, part.from) = (END, Peers::range(0, 0));
    }
}
