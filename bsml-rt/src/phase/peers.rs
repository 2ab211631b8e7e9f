//! Sets of processors.

/// What a cursor over processors gives after the last.
pub(crate) const END: usize = usize::MAX;

/// A set of processors, taken in ascending order.
pub(crate) struct Peers {
    /// The members `next..end` come first.
    next: usize,
    end: usize,
    /// Then these, from the back.
    later: Vec<usize>,
}

impl Peers {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn range(next: usize, end: usize) -> Self {
        Self { next: if next < end { next } else { END }, end, later: Vec::new() }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn only(member: usize, if_so: bool) -> Self {
        if if_so { Self::range(member, member + 1) } else { Self::range(0, 0) }
    }

    pub fn descending(members: impl Iterator<Item = usize>) -> Self {
        let mut peers = Self::range(0, 0);
        for member in members {
            peers.later.extend(Some(peers.next).filter(|&next| next != END));
            peers.next = member;
        }
        peers
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn peek(&self) -> usize {
        self.next
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn advance(&mut self) {
        if self.next.saturating_add(1) < self.end {
            self.next += 1;
        } else {
            (self.next, self.end) = (self.later.pop().unwrap_or(END), 0);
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
