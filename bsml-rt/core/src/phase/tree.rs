//! One processor's messages for all, passed down a tree.
//!
//! The head takes a binary tree. A body goes in pieces, each passed on as soon as it has come: down
//! the same tree, or along a chain once it has as many pieces as there are processors. A processor
//! thus sends a long body once and a short one at most twice, whatever p is.

use super::exchange::{Exchange, Started};
use super::part::{Parts, Shape};
use super::relayed::withdraw;
use super::schedule::Spread;
use crate::agreement::Taken;
use crate::transport::{Body, Channel, Frame, Stream};

/// A piece is long enough to dwarf the cost of a message, and a body has a bounded number of them.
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
    fn for_head(root: usize, phase: &Started) -> Self {
        Self { root, rank: (phase.me + phase.p - root) % phase.p, arity: 2, p: phase.p }
    }

    /// With the size of the pieces.
    fn for_body(root: usize, phase: &Started, len: usize) -> (Self, usize) {
        let piece = SHORTEST_PIECE.max(len.div_ceil(MOST_PIECES));
        let arity = if len / piece >= phase.p { 1 } else { 2 };
        (Self { arity, ..Self::for_head(root, phase) }, piece)
    }

    fn parent(&self) -> usize {
        (self.root + (self.rank - 1) / self.arity) % self.p
    }

    fn children(&self) -> impl Iterator<Item = usize> {
        let first = self.rank * self.arity + 1;
        (first..self.p.min(first + self.arity)).map(|rank| (self.root + rank) % self.p)
    }
}

impl Exchange {
    pub(super) fn start_trees(&mut self, phase: &Started, parts: &mut Parts<'_, '_>) {
        let mut roots = std::mem::take(&mut self.trees.roots);
        roots.clear();
        roots.extend(parts.iter().filter_map(|part| match part.shape {
            Shape::Broadcast(root) => Some(root),
            _ => None,
        }));
        roots.sort_unstable();
        roots.dedup();
        if roots.contains(&phase.me) {
            self.trees.bytes = self.pack_for_all(Shape::Broadcast(phase.me), phase, parts);
            std::mem::swap(&mut self.trees.own, &mut self.outgoing);
        }
        roots.iter().for_each(|&root| withdraw(Shape::Broadcast(root), parts));
        // Relays between two processors have to leave in the order in which they are read.
        if roots[0] == phase.me && phase.schedule.spread != Spread::Gossip {
            roots.remove(0);
            self.send_own(phase);
        }
        self.trees.roots = roots;
    }

    pub(super) fn finish_trees(&mut self, phase: &Started, parts: &mut Parts<'_, '_>) {
        for index in 0..self.trees.roots.len() {
            match self.trees.roots[index] {
                root if root == phase.me => self.send_own(phase),
                root => self.pass_on(root, phase, parts),
            }
        }
    }

    fn send_own(&mut self, phase: &Started) {
        std::mem::swap(&mut self.trees.own.head, &mut self.incoming.head);
        self.send_head(&Node::for_head(phase.me, phase), self.trees.bytes);
        for body in std::mem::take(&mut self.trees.own.bodies) {
            let (node, size) = Node::for_body(phase.me, phase, body.len());
            body.pieces(size).for_each(|piece| self.send_piece(&node, piece));
        }
    }

    fn pass_on(&mut self, root: usize, phase: &Started, parts: &mut Parts<'_, '_>) {
        let node = Node::for_head(root, phase);
        self.link.recv(node.parent(), Channel::Relay, 1, &mut self.incoming);
        let bytes = self.unpack_for_all(root, phase, parts);
        self.send_head(&node, bytes);
        for room in std::mem::take(&mut self.incoming.rooms) {
            self.has_bodies = true;
            let (node, size) = Node::for_body(root, phase, room.len());
            let mut pieces = 0;
            for piece in room.pieces(size) {
                self.link.recv_body(node.parent(), Stream::Tree, piece);
                pieces += 1;
            }
            for _ in 0..pieces {
                let piece = self.link.wait(|transport| transport.bodies().arrived());
                self.send_piece(&node, piece);
            }
        }
    }

    /// Sends the head in `incoming`, which stands for `bytes`.
    fn send_head(&mut self, node: &Node, bytes: usize) {
        for child in node.children() {
            self.outgoing.head.clone_from(&self.incoming.head);
            self.link.send(child, Channel::Relay, &mut self.outgoing, bytes, Taken::ByRoute);
            self.traffic.hops += 1;
        }
    }

    fn send_piece(&mut self, node: &Node, piece: Body) {
        node.children().for_each(|child| self.link.send_body(child, Stream::Tree, piece.clone()));
    }
}
