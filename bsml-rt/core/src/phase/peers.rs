//! Sets of processors.

/// What a cursor over processors gives after the last.
pub(crate) const END: usize = usize::MAX;

/// The first of `p` processors from `start` on that is not `me`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn other_from(start: usize, me: usize, p: usize) -> usize {
    let other = start + usize::from(start == me);
    if other < p { other } else { END }
}

/// A set of processors, taken in ascending order.
pub(crate) struct Peers {
    /// The members `next..=last` come first.
    next: usize,
    last: usize,
    /// Then these, from the back.
    later: Vec<usize>,
}

impl Peers {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn range(next: usize, end: usize) -> Self {
        let (next, last) = if next < end { (next, end - 1) } else { (END, 0) };
        Self { next, last, later: Vec::new() }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn only(member: usize, if_so: bool) -> Self {
        if if_so { Self::range(member, member + 1) } else { Self::range(0, 0) }
    }

    pub fn descending(members: impl Iterator<Item = usize>) -> Self {
        Self::descending_in(Vec::new(), members)
    }

    /// The same, in the `memory` of an earlier set.
    pub fn descending_in(mut memory: Vec<usize>, members: impl Iterator<Item = usize>) -> Self {
        memory.clear();
        let mut peers = Self { later: memory, ..Self::range(0, 0) };
        for member in members {
            peers.later.extend(Some(peers.next).filter(|&next| next != END));
            peers.next = member;
        }
        peers
    }

    pub fn into_memory(self) -> Vec<usize> {
        self.later
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn peek(&self) -> usize {
        self.next
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn advance(&mut self) {
        if self.next < self.last {
            self.next += 1;
        } else {
            (self.next, self.last) = (self.later.pop().unwrap_or(END), 0);
        }
    }

    /// The next member other than `me`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn peek_other(&mut self, me: usize) -> usize {
        if self.next == me {
            self.advance();
        }
        self.next
    }
}
