//! Large blocks of memory, kept from the messages that leave for those that come next.
//!
//! An allocator returns large blocks to the system, and faulting fresh pages in takes longer than
//! receiving into them. Nothing is kept until a second phase asks for large blocks, so a single
//! exchange leaves nothing behind.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::buffer::Buffer;
use crate::host;

/// Allocators reuse smaller blocks themselves.
pub const LARGE: usize = 128 << 10;

/// How much larger than its least size a document is taken to be, at most.
const GROWTH: usize = 128;

/// After so many phases that ask for no large block, all are freed.
const PHASES: u32 = 16;

#[derive(Default)]
pub(crate) struct Spare {
    /// Whether there is anything to do at the end of a phase.
    active: Cell<bool>,
    state: RefCell<State>,
}

#[derive(Default)]
struct State {
    kept: Vec<Buffer>,
    /// Blocks that a transport is sending.
    leaving: Vec<Rc<Vec<u8>>>,
    /// The large bytes that this phase has asked for, and the last one before it that asked for any.
    asked: usize,
    last: usize,
    /// The most bytes to keep.
    limit: usize,
    idle: u32,
    /// Whether large blocks have been offered.
    returns: bool,
}

impl Spare {
    /// A block for `bytes` bytes of elements that have this size and alignment.
    #[inline]
    pub(super) fn take(&self, bytes: usize, size: usize, align: usize) -> Buffer {
        if bytes < LARGE { Buffer::new(bytes, align) } else { self.take_large(bytes, size, align) }
    }

    /// An empty vector for a document that will have at least so many `bytes`, and may have far more.
    pub(super) fn growing(&self, bytes: usize) -> Vec<u8> {
        let kept = &mut self.state.borrow_mut().kept;
        let fits = |block: &Buffer| {
            block.align() == 1 && (bytes..=GROWTH.saturating_mul(bytes)).contains(&block.size())
        };
        let largest = (0..kept.len())
            .filter(|&index| fits(&kept[index]))
            .max_by_key(|&index| kept[index].size());
        largest.map_or_else(
            || Vec::with_capacity(bytes + bytes / 16),
            |index| kept.swap_remove(index).into_vec(),
        )
    }

    fn take_large(&self, bytes: usize, size: usize, align: usize) -> Buffer {
        self.note(bytes);
        let State { kept, last, returns, .. } = &mut *self.state.borrow_mut();
        let near =
            |block: &Buffer| block.align() == align && block.size().abs_diff(bytes) <= bytes / 2;
        let nearest = (0..kept.len())
            .filter(|&index| near(&kept[index]))
            .min_by_key(|&index| (kept[index].size() < bytes, kept[index].size().abs_diff(bytes)));
        let Some(mut block) = nearest.map(|index| kept.swap_remove(index)) else {
            let block = Buffer::new(bytes, align);
            // Huge pages halve the time of a copy between ranks, but a virtual machine may be slow to
            // find the first ones. So they are for blocks that come back, or that no heap would keep.
            if *last > 0 && (*returns || bytes > host::LARGEST_IN_HEAP) {
                host::prefer_huge_pages(block.room(0..bytes));
            }
            return block;
        };
        // A size that has grown once will again.
        let room = if block.size() < bytes { bytes + bytes / 16 } else { block.size() };
        if room / size * size != block.size() {
            block.resize(room / size * size);
        }
        block
    }

    /// Records that this phase needs a fresh block of `bytes`.
    #[inline]
    pub(super) fn note(&self, bytes: usize) {
        if bytes >= LARGE {
            self.active.set(true);
            self.state.borrow_mut().asked += bytes;
        }
    }

    /// Whether a block of this size would be kept.
    #[inline]
    pub(super) fn wants(&self, bytes: usize) -> bool {
        bytes >= LARGE && {
            let mut state = self.state.borrow_mut();
            state.returns = true;
            state.has_room_for(bytes)
        }
    }

    /// Keeps `block`, or frees it.
    #[inline]
    pub(super) fn offer(&self, block: Buffer) {
        if self.wants(block.size()) {
            self.state.borrow_mut().kept.push(block);
        }
    }

    /// Takes `block` back once it has been sent.
    pub(super) fn expect_back(&self, block: &Rc<Vec<u8>>) {
        if block.capacity() >= LARGE {
            self.active.set(true);
            self.state.borrow_mut().leaving.push(Rc::clone(block));
        }
    }

    #[inline]
    pub fn end_phase(&mut self) {
        if self.active.get() {
            self.active.set(self.state.get_mut().end_phase());
        }
    }
}

impl State {
    fn held(&self) -> usize {
        self.kept.iter().map(Buffer::size).sum()
    }

    fn has_room_for(&self, bytes: usize) -> bool {
        self.held() + bytes <= self.limit
    }

    /// Returns whether anything is left to watch.
    fn end_phase(&mut self) -> bool {
        if self.asked > 0 {
            // What this phase has not used is of the wrong size, or has waited longest.
            self.limit = 2 * self.asked.min(2 * self.last);
            while self.held() > self.limit / 2 {
                self.kept.remove(0);
            }
            if self.last > 0 {
                host::keep_freed_pages();
            }
            (self.last, self.asked, self.idle) = (self.asked, 0, 0);
        } else if self.idle < PHASES {
            self.idle += 1;
        } else {
            (self.last, self.limit, self.returns) = (0, 0, false);
            self.kept.clear();
        }
        for block in std::mem::take(&mut self.leaving) {
            match Rc::try_unwrap(block) {
                Ok(block) if self.has_room_for(block.capacity()) => self.kept.push(block.into()),
                Ok(_) => {}
                Err(block) => self.leaving.push(block),
            }
        }
        self.last > 0 || !self.leaving.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A phase in which a block of `bytes` arrives, and the one that came before leaves.
    fn shift(spare: &mut Spare, block: Buffer, bytes: usize) -> Buffer {
        let arrived = spare.take(bytes, 8, 8);
        spare.end_phase();
        spare.offer(block);
        arrived
    }

    #[test]
    fn blocks_are_reused_across_sizes_within_a_bound() {
        let (mut spare, mib) = (Spare::default(), 1 << 20);
        let mut block = shift(&mut spare, Buffer::new(mib, 8), mib);
        assert_eq!(spare.state.get_mut().held(), 0, "a single exchange keeps nothing");
        block = shift(&mut spare, block, mib);
        for bytes in [mib - 800, mib - 8, mib - 80_000] {
            block = shift(&mut spare, block, bytes);
            assert_eq!(block.size(), mib);
        }
        (0..9).for_each(|_| spare.offer(Buffer::new(mib / 2, 8)));
        assert!((mib..=2 * mib).contains(&spare.state.get_mut().held()));
        (0..=PHASES).for_each(|_| spare.end_phase());
        assert_eq!(spare.state.get_mut().held(), 0);
    }
}
