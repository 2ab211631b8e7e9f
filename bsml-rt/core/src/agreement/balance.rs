//! Numbers that add up to zero over all processors, if they have agreed so far.

use super::hash::mix;
use super::history::Stay;
use crate::level::Site;
use crate::transport::{TERMS, Terms};

/// The first term of a checkpoint's sum is the chain, and the second the frames.
const CLASSES: usize = TERMS - 2;

#[derive(Default)]
pub(super) struct Balance {
    /// The hashes of the frames sent, less those of the frames received.
    pub frames: u64,
    /// The groups that have been left, by the class of the line that ran them. So the line of one
    /// that disagreed is known long after its steps have been forgotten.
    groups: [u64; CLASSES],
    /// Each place that has run a group, once.
    places: Vec<Site>,
}

fn class(at: Site) -> usize {
    at.line() as usize % CLASSES
}

impl Balance {
    /// Adds a group that began `at`. Around one whose chains are equal, the terms cancel.
    pub fn add_group(&mut self, stay: &Stay, at: Site) {
        let (pid, p) = (stay.machine.seat.pid as u64, stay.machine.seat.p as u64);
        let term = mix(stay.chain, pid).wrapping_sub(mix(stay.chain, (pid + 1) % p));
        self.groups[class(at)] = self.groups[class(at)].wrapping_add(term);
        if !self.places.iter().any(|&known| std::ptr::eq(known, at)) {
            self.places.push(at);
        }
    }

    /// What this processor adds to a checkpoint, at which it has this `chain`.
    pub fn terms(&self, chain: u64) -> Terms {
        let mut terms = [chain; TERMS];
        terms[1] = self.frames;
        terms[2..].copy_from_slice(&self.groups);
        terms
    }

    /// The places known here whose groups may be the ones that have upset the `total`.
    pub fn suspects(&self, total: &Terms) -> Vec<Site> {
        let mut places = self.places.clone();
        places.retain(|&at| total[2 + class(at)] != 0);
        places.sort_unstable();
        places.dedup();
        places
    }
}
