//! One processor's messages for all, passed down a tree.
//!
//! The header takes a binary tree. A payload goes in pieces, each passed on as soon as it has come: down
//! the same tree, or along a chain once it has as many pieces as there are processors. A processor
//! thus sends a long payload once and a short one at most twice, whatever p is.

use super::exchange::{Exchange, Started};
use super::part::{Parts, Shape};
use super::relayed::withdraw;
use super::schedule::Spread;
use crate::agreement::Taken;
use crate::transport::{Channel, Frame, Payload, Stream};

/// A piece is long enough to dwarf the cost of a message, and a payload has a bounded number of them.
const SHORTEST_PIECE: usize = 32 << 10;
const MOST_PIECES: usize = 1024;

#[derive(Default)]
pub(super) struct Trees {
    /// In the order in which all processors go through them.
    roots: Vec<usize>,
    /// What this processor has for all, and its size, until its tree's turn.
    own: Frame,
    bytes: usize,
}

/// A processor's place in a tree in which each has `arity` children.
struct Node {
    root: usize,
    rank: usize,
    arity: usize,
    p: usize,
}

impl Node {
    fn for_header(root: usize, phase: &Started) -> Self {
        Self { root, rank: (phase.me + phase.p - root) % phase.p, arity: 2, p: phase.p }
    }

    /// With the size of the pieces.
    fn for_payload(root: usize, phase: &Started, len: usize) -> (Self, usize) {
        let piece = SHORTEST_PIECE.max(len.div_ceil(MOST_PIECES));
        let arity = if len / piece >= phase.p { 1 } else { 2 };
        (Self { arity, ..Self::for_header(root, phase) }, piece)
    }

    fn parent(&self) -> usize {
        (self.root + (self.rank - 1) / self.arity) % self.p
    }

    fn children(&self) -> impl Iterator<Item = usize> {
        let first = self.rank * self.arity + 1;
        (first..self.p.min(first + self.arity)).map(|rank| (self.root + rank) % self.p)
    }
}

impl Trees {
    pub(super) fn start(
        &mut self,
        exchange: &mut Exchange,
        phase: &Started,
        parts: &mut Parts<'_, '_>,
    ) {
        let mut roots = std::mem::take(&mut self.roots);
        roots.clear();
        roots.extend(parts.iter().filter_map(|part| match part.shape {
            Shape::Broadcast(root) => Some(root),
            _ => None,
        }));
        roots.sort_unstable();
        roots.dedup();
        if roots.contains(&phase.me) {
            self.bytes = exchange.pack_for_all(Shape::Broadcast(phase.me), phase, parts);
            std::mem::swap(&mut self.own, &mut exchange.outgoing);
        }
        roots.iter().for_each(|&root| withdraw(Shape::Broadcast(root), parts));
        // Relays between two processors have to leave in the order in which they are read.
        if roots[0] == phase.me && phase.schedule.spread != Spread::Bruck {
            roots.remove(0);
            self.send_own(exchange, phase);
        }
        self.roots = roots;
    }

    pub(super) fn finish(
        &mut self,
        exchange: &mut Exchange,
        phase: &Started,
        parts: &mut Parts<'_, '_>,
    ) {
        for index in 0..self.roots.len() {
            match self.roots[index] {
                root if root == phase.me => self.send_own(exchange, phase),
                root => self.pass_on(exchange, root, phase, parts),
            }
        }
    }

    fn send_own(&mut self, exchange: &mut Exchange, phase: &Started) {
        std::mem::swap(&mut self.own.header, &mut exchange.incoming.header);
        Self::send_header(exchange, &Node::for_header(phase.me, phase), self.bytes);
        for payload in std::mem::take(&mut self.own.payloads) {
            let (node, size) = Node::for_payload(phase.me, phase, payload.len());
            payload.pieces(size).for_each(|piece| Self::send_piece(exchange, &node, piece));
        }
    }

    fn pass_on(
        &mut self,
        exchange: &mut Exchange,
        root: usize,
        phase: &Started,
        parts: &mut Parts<'_, '_>,
    ) {
        let node = Node::for_header(root, phase);
        exchange.link.recv(node.parent(), Channel::Relay, 1, &mut exchange.incoming);
        let bytes = exchange.unpack_for_all(root, phase, parts);
        Self::send_header(exchange, &node, bytes);
        for buffer in std::mem::take(&mut exchange.incoming.buffers) {
            exchange.has_payloads = true;
            let (node, size) = Node::for_payload(root, phase, buffer.len());
            let mut pieces = 0;
            for piece in buffer.pieces(size) {
                exchange.link.recv_payload(node.parent(), Stream::Tree, piece);
                pieces += 1;
            }
            for _ in 0..pieces {
                let piece = exchange.link.wait(|transport| transport.payloads().arrived());
                Self::send_piece(exchange, &node, piece);
            }
        }
    }

    /// Sends the header in `incoming`, which stands for `bytes`.
    fn send_header(exchange: &mut Exchange, node: &Node, bytes: usize) {
        for child in node.children() {
            exchange.outgoing.header.clone_from(&exchange.incoming.header);
            exchange.link.send(
                child,
                Channel::Relay,
                &mut exchange.outgoing,
                bytes,
                Taken::ByRoute,
            );
            exchange.traffic.hops += 1;
        }
    }

    fn send_piece(exchange: &mut Exchange, node: &Node, piece: Payload) {
        node.children()
            .for_each(|child| exchange.link.send_payload(child, Stream::Tree, piece.clone()));
    }
}
