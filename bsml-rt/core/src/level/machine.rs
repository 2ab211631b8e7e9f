//! A machine as a value: all the processors of a run, or a group of them.

use std::fmt;
use std::sync::Arc;

use super::Seat;

/// The machine that replicated code speaks of. Transports number processors as the whole run does.
#[derive(Clone)]
pub(crate) struct Machine {
    pub seat: Seat,
    /// A group's processors, by ascending number in the whole run.
    pub members: Option<Arc<[usize]>>,
}

impl Machine {
    /// The number in the whole run of this machine's processor `pid`.
    #[inline]
    pub fn origin(&self, pid: usize) -> usize {
        self.members.as_ref().map_or(pid, |members| members[pid])
    }

    /// The number in the whole run of the next processor, round this machine.
    pub fn neighbour(&self) -> usize {
        self.origin((self.seat.pid + 1) % self.seat.p)
    }

    /// The name of the processor whose number in the whole run is `origin`.
    pub fn name(&self, origin: usize) -> Name {
        let pid = self.members.as_ref().and_then(|members| members.binary_search(&origin).ok());
        Name { origin, in_group: pid.zip(self.seat.group) }
    }
}

/// What a report calls a processor.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name {
    /// Its number in the whole run.
    pub origin: usize,
    /// Its number in its innermost group, and that group's key.
    pub in_group: Option<(usize, usize)>,
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "processor {}", self.origin)?;
        self.in_group.map_or(Ok(()), |(pid, key)| write!(f, " (number {pid} in group {key})"))
    }
}
