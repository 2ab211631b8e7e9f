//! Everyone hears from everyone in ⌈log₂ p⌉ rounds, by Bruck's algorithm.
//!
//! In the round of distance d = 1, 2, 4, …, a processor sends to the one d below it, modulo p. It
//! passes on the heads for all that it has so far, and each **notice**, that a direct frame is on
//! its way, whose remaining distance has the bit d. No processor ends the last round before all
//! have begun the first, so this is the barrier too.

use super::exchange::{Exchange, Started};
use super::part::{Parts, Shape};
use super::relayed::withdraw;
use crate::agreement::Taken;
use crate::transport::{Channel, Stream};
use crate::wire::Stamp;

const WORD: usize = 8;

#[derive(Default)]
pub(super) struct Gossip {
    /// The heads of this processor and of the next ones, each after its length.
    heads: Vec<u8>,
    /// Where each of those ends.
    ends: Vec<usize>,
    /// The sender and the destination of each.
    notices: Vec<[u32; 2]>,
}

fn word(bytes: &[u8]) -> usize {
    u64::from_ne_bytes(*bytes.first_chunk().expect("a head is whole words")) as usize
}

impl Gossip {
    fn write(&mut self, distance: usize, phase: &Started, head: &mut Vec<u8>) {
        let Started { me, p, .. } = *phase;
        head.clear();
        head.extend(phase.stamp.to_bytes());
        head.extend([0; WORD]);
        let moves = |&mut [_, dst]: &mut [u32; 2]| ((me + p - dst as usize) % p) & distance != 0;
        head.extend(self.notices.extract_if(.., moves).flat_map(bytemuck::cast::<_, [u8; WORD]>));
        let notices = (head.len() - Stamp::LEN) / WORD - 1;
        head[Stamp::LEN..][..WORD].copy_from_slice(&(notices as u64).to_ne_bytes());
        if let Some(&end) = self.ends.get(distance.min(p - distance) - 1) {
            head.extend_from_slice(&self.heads[..end]);
        }
    }

    fn read(&mut self, head: &[u8]) {
        let head = &head[Stamp::LEN..];
        let (notices, mut heads) = head[WORD..].split_at(word(head) * WORD);
        self.notices
            .extend(notices.chunks_exact(WORD).map(bytemuck::pod_read_unaligned::<[u32; 2]>));
        while !heads.is_empty() {
            let (next, rest) = heads[WORD..].split_at(word(heads));
            self.keep(next);
            heads = rest;
        }
    }

    fn keep(&mut self, head: &[u8]) {
        self.heads.extend((head.len() as u64).to_ne_bytes());
        self.heads.extend_from_slice(head);
        self.ends.push(self.heads.len());
    }

    /// The head of the processor that is `ahead` of this one.
    fn head(&self, ahead: usize) -> &[u8] {
        &self.heads[self.ends[ahead - 1] + WORD..self.ends[ahead]]
    }
}

impl Exchange {
    /// Packs what this processor has for all. Bodies are too large to gain from relays.
    pub(super) fn pack_gossip(&mut self, phase: &Started, parts: &mut Parts<'_, '_>) {
        self.gossip.heads.clear();
        self.gossip.ends.clear();
        if parts.iter().any(|part| part.shape == Shape::AllGather) {
            self.pack_for_all(Shape::AllGather, phase, parts);
            withdraw(Shape::AllGather, parts);
            self.gossip.keep(&self.outgoing.head);
            for body in self.outgoing.bodies.drain(..) {
                for ahead in 1..phase.p {
                    self.link.send_body((phase.me + ahead) % phase.p, Stream::Gossip, body.clone());
                }
            }
        }
    }

    /// Sends the first round, with notices for the processors in `partners`.
    pub(super) fn start_gossip(&mut self, phase: &Started) {
        self.gossip.notices.extend(self.partners.iter().map(|&dst| [phase.me as u32, dst as u32]));
        self.send_round(1, phase);
    }

    fn send_round(&mut self, distance: usize, phase: &Started) {
        self.gossip.write(distance, phase, &mut self.outgoing.head);
        let dst = (phase.me + phase.p - distance) % phase.p;
        // No processor can be a whole round of gossip ahead, so it needs no receipts for its bytes.
        self.link.send(dst, Channel::Relay, &mut self.outgoing, 0, Taken::Surely);
        self.traffic.hops += 1;
    }

    /// Goes through the rounds, and leaves the senders of direct frames in `partners`.
    pub(super) fn finish_gossip(&mut self, phase: &Started) {
        let mut distance = 1;
        while distance < phase.p {
            if distance > 1 {
                self.send_round(distance, phase);
            }
            self.link.recv((phase.me + distance) % phase.p, Channel::Relay, 1, &mut self.incoming);
            self.gossip.read(&self.incoming.head);
            distance *= 2;
        }
        self.partners.extend(self.gossip.notices.drain(..).map(|[src, _]| src as usize));
    }

    pub(super) fn unpack_gossip(&mut self, phase: &Started, parts: &mut Parts<'_, '_>) {
        if self.gossip.ends.is_empty() {
            return;
        }
        for src in (0..phase.p).filter(|&src| src != phase.me) {
            self.incoming.head.clear();
            self.incoming.head.extend(self.gossip.head((src + phase.p - phase.me) % phase.p));
            self.unpack_for_all(src, phase, parts);
            self.receive_bodies(src, Stream::Gossip);
        }
    }
}
