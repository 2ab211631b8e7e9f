//! Everyone hears from everyone in ⌈log₂ p⌉ rounds, by Bruck's algorithm.
//!
//! In the round of distance d = 1, 2, 4, …, a processor sends to the one d below it, modulo p. It
//! passes on the headers for all that it has so far, and each **notice**, that a direct frame is on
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
pub(super) struct Bruck {
    /// The headers of this processor and of the next ones, each after its length.
    headers: Vec<u8>,
    /// Where each of those ends.
    ends: Vec<usize>,
    /// The sender and the destination of each.
    notices: Vec<[u32; 2]>,
}

fn word(bytes: &[u8]) -> usize {
    u64::from_ne_bytes(*bytes.first_chunk().expect("a header is whole words")) as usize
}

impl Bruck {
    fn write(&mut self, distance: usize, phase: &Started, header: &mut Vec<u8>) {
        let Started { me, p, .. } = *phase;
        header.clear();
        header.extend(phase.stamp.to_bytes());
        header.extend([0; WORD]);
        let moves = |&mut [_, dst]: &mut [u32; 2]| ((me + p - dst as usize) % p) & distance != 0;
        header.extend(self.notices.extract_if(.., moves).flat_map(bytemuck::cast::<_, [u8; WORD]>));
        let notices = (header.len() - Stamp::LEN) / WORD - 1;
        header[Stamp::LEN..][..WORD].copy_from_slice(&(notices as u64).to_ne_bytes());
        if let Some(&end) = self.ends.get(distance.min(p - distance) - 1) {
            header.extend_from_slice(&self.headers[..end]);
        }
    }

    fn read(&mut self, header: &[u8]) {
        let header = &header[Stamp::LEN..];
        let (notices, mut headers) = header[WORD..].split_at(word(header) * WORD);
        self.notices
            .extend(notices.chunks_exact(WORD).map(bytemuck::pod_read_unaligned::<[u32; 2]>));
        while !headers.is_empty() {
            let (next, rest) = headers[WORD..].split_at(word(headers));
            self.keep(next);
            headers = rest;
        }
    }

    fn keep(&mut self, header: &[u8]) {
        self.headers.extend((header.len() as u64).to_ne_bytes());
        self.headers.extend_from_slice(header);
        self.ends.push(self.headers.len());
    }

    /// The header of the processor that is `ahead` of this one.
    fn header(&self, ahead: usize) -> &[u8] {
        &self.headers[self.ends[ahead - 1] + WORD..self.ends[ahead]]
    }

    /// Packs what this processor has for all. Payloads are too large to gain from relays.
    pub(super) fn pack(
        &mut self,
        exchange: &mut Exchange,
        phase: &Started,
        parts: &mut Parts<'_, '_>,
    ) {
        self.headers.clear();
        self.ends.clear();
        if parts.iter().any(|part| part.shape == Shape::AllGather) {
            exchange.pack_for_all(Shape::AllGather, phase, parts);
            withdraw(Shape::AllGather, parts);
            self.keep(&exchange.outgoing.header);
            for payload in exchange.outgoing.payloads.drain(..) {
                for ahead in 1..phase.p {
                    exchange.link.send_payload(
                        (phase.me + ahead) % phase.p,
                        Stream::Bruck,
                        payload.clone(),
                    );
                }
            }
        }
    }

    /// Sends the first round, with notices for the processors in `partners`.
    pub(super) fn start(&mut self, exchange: &mut Exchange, phase: &Started) {
        self.notices.extend(exchange.partners.iter().map(|&dst| [phase.me as u32, dst as u32]));
        self.send_round(exchange, 1, phase);
    }

    fn send_round(&mut self, exchange: &mut Exchange, distance: usize, phase: &Started) {
        self.write(distance, phase, &mut exchange.outgoing.header);
        let dst = (phase.me + phase.p - distance) % phase.p;
        // No processor can be a whole all-gather ahead, so it needs no acknowledgements for its bytes.
        exchange.link.send(dst, Channel::Relay, &mut exchange.outgoing, 0, Taken::Surely);
        exchange.traffic.hops += 1;
    }

    /// Goes through the rounds, and leaves the senders of direct frames in `partners`.
    pub(super) fn finish(&mut self, exchange: &mut Exchange, phase: &Started) {
        let mut distance = 1;
        while distance < phase.p {
            if distance > 1 {
                self.send_round(exchange, distance, phase);
            }
            exchange.link.recv(
                (phase.me + distance) % phase.p,
                Channel::Relay,
                1,
                &mut exchange.incoming,
            );
            self.read(&exchange.incoming.header);
            distance *= 2;
        }
        exchange.partners.extend(self.notices.drain(..).map(|[src, _]| src as usize));
    }

    pub(super) fn unpack(
        &mut self,
        exchange: &mut Exchange,
        phase: &Started,
        parts: &mut Parts<'_, '_>,
    ) {
        if self.ends.is_empty() {
            return;
        }
        for src in (0..phase.p).filter(|&src| src != phase.me) {
            exchange.incoming.header.clear();
            exchange.incoming.header.extend(self.header((src + phase.p - phase.me) % phase.p));
            exchange.unpack_for_all(src, phase, parts);
            exchange.receive_payloads(src, Stream::Bruck);
        }
    }
}
