//! The phases that a processor has been through, on the whole machine and in groups.

use std::fmt;

use super::branch::Place;
use super::hash::mix;
use crate::level::{Machine, Name, Seat, Site};

/// Processors compare their histories every this many supersteps of the whole machine, and wait for
/// the comparison before. So none is ever twice this far ahead of another.
pub(super) const CHECKPOINT: u64 = 512;

/// Enough steps to look up any of the whole machine's that another processor can still ask about.
const KEPT: usize = 4 * CHECKPOINT as usize;

/// How many places of a superposed phase are remembered.
const PLACES: usize = 8;

/// The [`Stay::id`] of the whole machine.
pub(super) const WHOLE: u64 = 0;

/// What a processor did in a step.
pub(super) enum Deed {
    Phase(Place),
    /// The first places, each with how many closures in a row are there, and how many are elsewhere.
    Superposed(Vec<(Place, usize)>, usize),
    /// It left the group that it had entered `at`, in which it was `pid`, and `neighbour` the next.
    Left {
        at: Site,
        pid: u32,
        neighbour: u32,
        key: usize,
    },
    /// It ended the run, as this says.
    Ended(Box<str>),
}

impl Deed {
    /// Becomes the phase that stands for those at `places`.
    pub fn superpose(&mut self, places: &[Place]) {
        let mut kept = match self {
            Self::Superposed(old, _) => std::mem::take(old),
            _ => Vec::new(),
        };
        kept.clear();
        let mut runs = places.chunk_by(Place::eq);
        kept.extend(runs.by_ref().take(PLACES).map(|same| (same[0], same.len())));
        *self = Self::Superposed(kept, runs.map(<[_]>::len).sum());
    }
}

pub(super) struct Entry {
    pub stay: u64,
    pub step: u64,
    /// A hash of all steps up to this one.
    pub chain: u64,
    deed: Deed,
}

/// What the processor did, to follow its name in a report.
impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.deed {
            Deed::Phase(place) => write!(f, "communicates at {place}"),
            Deed::Superposed(places, others) => {
                let mut before = "communicates in superposition at";
                for (place, count) in places {
                    write!(f, "{} {place}", std::mem::replace(&mut before, " and"))?;
                    if *count > 1 {
                        write!(f, " {count} times")?;
                    }
                }
                if *others > 0 { write!(f, " and in {others} more closures") } else { Ok(()) }
            }
            Deed::Left { at, .. } => write!(f, "has finished the group's code that began at {at}"),
            Deed::Ended(how) => f.write_str(how),
        }
    }
}

/// The last entries.
#[derive(Default)]
struct Ring {
    entries: Vec<Entry>,
    next: usize,
}

impl Ring {
    /// The entry to overwrite. Built aside and copied, it would stall the processor.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn oldest(&mut self) -> &mut Entry {
        let index = self.next;
        if index == self.entries.len() {
            self.grow();
        }
        self.next = (index + 1) % KEPT;
        &mut self.entries[index]
    }

    #[cold]
    fn grow(&mut self) {
        self.entries.push(Entry { stay: WHOLE, step: 0, chain: 0, deed: Deed::Ended("".into()) });
    }

    fn latest_first(&self) -> impl Iterator<Item = &Entry> {
        let (newer, older) = self.entries.split_at(self.next);
        newer.iter().rev().chain(older.iter().rev())
    }
}

/// The time that a processor spends on one machine: the whole run, or one `Groups::run`.
pub(super) struct Stay {
    pub machine: Machine,
    /// The same on all processors that enter the same group at the same position.
    pub id: u64,
    /// Steps count from 1.
    pub step: u64,
    /// How many groups have been entered since that step.
    groups: u64,
    pub chain: u64,
}

pub(super) struct History {
    pub now: Stay,
    /// Outermost first, each with the place where the next began.
    outer: Vec<(Stay, Site)>,
    /// The whole machine's entries, and the groups', which must not crowd those out.
    rings: [Ring; 2],
}

impl History {
    pub fn new(machine: Machine) -> Self {
        let now = Stay { machine, id: WHOLE, step: 0, groups: 0, chain: 0 };
        Self { now, outer: Vec::new(), rings: Default::default() }
    }

    /// Begins a step, and returns its deed, which the caller has to set.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn push(&mut self, hash: u64) -> &mut Deed {
        let now = &mut self.now;
        (now.step, now.groups, now.chain) = (now.step + 1, 0, mix(now.chain, hash));
        let entry = self.rings[usize::from(now.id != WHOLE)].oldest();
        (entry.stay, entry.step, entry.chain) = (now.id, now.step, now.chain);
        &mut entry.deed
    }

    /// Enters a `group` of a partition, each given with its hash.
    pub fn enter(&mut self, at: Site, partition: u64, (machine, group): (Machine, u64)) {
        let now = &mut self.now;
        now.groups += 1;
        now.chain = mix(now.chain, Place::here(at, partition).1);
        let id = mix(mix(mix(now.id, now.step), now.groups), group) | 1;
        let inner = Stay { machine, id, step: 0, groups: 0, chain: mix(now.chain, id) };
        self.outer.push((std::mem::replace(now, inner), at));
    }

    /// Returns the stay that ends and where it began, unless the processor is in no group.
    pub fn leave(&mut self) -> Option<(Stay, Site)> {
        let (outer, at) = self.outer.pop()?;
        let Seat { pid, group, .. } = self.now.machine.seat;
        let neighbour = self.now.machine.neighbour() as u32;
        *self.push(u64::MAX) =
            Deed::Left { at, pid: pid as u32, neighbour, key: group.unwrap_or(0) };
        Some((std::mem::replace(&mut self.now, outer), at))
    }

    /// How far the processor has come in `step` of the current machine. Positions are in
    /// lexicographic order, and processors that agree are at the same one in each phase they share.
    pub fn position_of(&self, step: u64) -> impl Iterator<Item = u64> {
        self.outer.iter().flat_map(|(stay, _)| [stay.step, stay.groups]).chain([step])
    }

    /// The entries of `stay` from `step` back, if that one is known.
    pub fn back_from(&self, stay: u64, step: u64) -> impl Iterator<Item = &Entry> {
        let all = self.rings[usize::from(stay != WHOLE)].latest_first();
        all.filter(move |entry| entry.stay == stay).skip_while(move |entry| entry.step != step)
    }

    /// The last step of each group that is remembered, and the processor's neighbour there.
    pub fn groups_left(&self) -> impl Iterator<Item = (&Entry, usize)> {
        self.rings[1].latest_first().filter_map(|entry| match entry.deed {
            Deed::Left { neighbour, .. } => Some((entry, neighbour as usize)),
            _ => None,
        })
    }

    /// What the processor is or was called during `stay`.
    pub fn name_in(&self, stay: u64) -> Name {
        let mut stays = self.outer.iter().map(|outer| &outer.0).chain([&self.now]);
        if let Some(going_on) = stays.find(|going_on| going_on.id == stay) {
            return going_on.machine.seat.name();
        }
        let in_group = self.rings[1].latest_first().find_map(|entry| match entry.deed {
            Deed::Left { pid, key, .. } if entry.stay == stay => Some((pid as usize, key)),
            _ => None,
        });
        Name { origin: self.now.machine.seat.origin, in_group }
    }

    pub fn with_chain(&self, chain: u64) -> Option<&Entry> {
        self.rings.iter().flat_map(Ring::latest_first).find(|entry| entry.chain == chain)
    }

    /// What the processor does in its current step.
    pub fn describe(&self) -> String {
        let current = self.back_from(self.now.id, self.now.step).next();
        current.map_or_else(|| "communicates".to_owned(), Entry::to_string)
    }
}

#[cfg(test)]
mod tests {
    use std::panic::Location;

    use super::*;

    #[test]
    fn a_superposed_phase_is_remembered_in_bounded_memory() {
        let places = [Location::caller(), Location::caller()].map(|at| Place::here(at, 0).0);
        let mut entry = Entry { stay: WHOLE, step: 1, chain: 0, deed: Deed::Phase(places[0]) };
        entry.deed.superpose(&places.repeat(10_000));
        assert!(matches!(&entry.deed, Deed::Superposed(kept, _) if kept.capacity() <= PLACES));
        assert!(entry.to_string().ends_with(" and in 19992 more closures"), "{entry}");
    }
}
