//! Heads carried by MPI's collectives.
//!
//! Each kind of collective has a communicator of its own and always moves slots of one size, so
//! two ranks that disagree about the phase still make calls that match, or none.

use super::calls::{Blocks, Comm, Request};
use crate::transport::Shape;

/// A slot is a head's length, then the head if it fits.
const SLOT: usize = 128;
const LENGTH: usize = size_of::<u64>();

/// An all-gather is made again with wider slots when some head does not fit, up to this width.
/// Beyond it, and in the other collectives, such a head follows as a body.
const WIDEST: usize = 16 << 10;

pub enum Slot<'a> {
    Head(&'a [u8]),
    /// The head has this length, and follows as a body.
    Follows(usize),
}

pub struct Slots {
    me: usize,
    p: usize,
    comms: [Comm; 5],
    shape: Shape,
    width: usize,
    out: Vec<u8>,
    into: Vec<u8>,
    request: Option<Request>,
}

impl Slots {
    pub fn new(me: usize, p: usize, parent: &impl mpi::traits::Communicator) -> Self {
        Self {
            me,
            p,
            comms: std::array::from_fn(|_| Comm::duplicate(parent)),
            shape: Shape::AllGather,
            width: SLOT,
            out: Vec::new(),
            into: Vec::new(),
            request: None,
        }
    }

    pub fn comms(&self) -> [Comm; 5] {
        self.comms
    }

    pub fn broadcasts(&self) -> Comm {
        self.comms[0]
    }

    pub fn begin(&mut self, shape: Shape) {
        assert!(self.request.is_none(), "the last collective has ended");
        let (out, into) = match shape {
            Shape::Scatter(root) if root == self.me => (self.p, 1),
            Shape::Gather(root) if root == self.me => (1, self.p),
            Shape::AllGather => (1, self.p),
            Shape::AllToAll => (self.p, self.p),
            _ => (1, 1),
        };
        (self.shape, self.width) = (shape, SLOT);
        self.out.resize(out * SLOT, 0);
        self.into.resize(into * SLOT, 0);
    }

    /// Fills the slot for `dst`. Returns false if the head must follow as a body.
    pub fn fill(&mut self, dst: usize, head: &[u8]) -> bool {
        let widens = self.shape == Shape::AllGather && LENGTH + head.len() <= WIDEST;
        let start = if self.out.len() == SLOT { 0 } else { dst * SLOT };
        if widens {
            self.out.resize(SLOT.max(LENGTH + head.len()), 0);
        }
        let fits = widens || LENGTH + head.len() <= SLOT;
        let (length, room) = self.out[start..].split_at_mut(LENGTH);
        length.copy_from_slice(&(head.len() as u64).to_ne_bytes());
        if fits {
            room[..head.len()].copy_from_slice(head);
        }
        fits
    }

    pub fn start(&mut self) {
        let (index, kind) = match self.shape {
            Shape::Broadcast(root) => {
                self.into.copy_from_slice(&self.out);
                // SAFETY: `into` is ours, and is left alone until `done`.
                self.request = Some(unsafe { self.comms[0].broadcast(&raw mut *self.into, root) });
                return;
            }
            Shape::Scatter(root) => (1, Blocks::Scatter(root)),
            Shape::Gather(root) => (2, Blocks::Gather(root)),
            Shape::AllGather => (3, Blocks::AllGather),
            Shape::AllToAll => (4, Blocks::AllToAll),
            Shape::Direct | Shape::Sparse => unreachable!("not a collective"),
        };
        let (out, into) = (self.out.as_ptr(), self.into.as_mut_ptr());
        // SAFETY: both buffers have the slots that this shape needs, and are left alone until `done`.
        self.request = Some(unsafe { self.comms[index].blocks(kind, self.width, out, into) });
    }

    pub fn done(&mut self) -> bool {
        let Some(request) = &mut self.request else {
            return true;
        };
        if !request.done() {
            return false;
        }
        self.request = None;
        if self.shape == Shape::AllGather && self.width == SLOT {
            // Every rank reads the same lengths, so all or none go again.
            let widths = (0..self.p).map(|src| LENGTH + self.length(src * SLOT));
            if let Some(width) = widths.filter(|w| (SLOT + 1..=WIDEST).contains(w)).max() {
                self.width = width;
                self.out.resize(width, 0);
                self.into.resize(self.p * width, 0);
                self.start();
            }
        }
        self.request.is_none()
    }

    fn length(&self, start: usize) -> usize {
        let bytes = self.into[start..].first_chunk().expect("a slot starts with a length");
        u64::from_ne_bytes(*bytes) as usize
    }

    /// What `src` sent, once `done`.
    pub fn read(&self, src: usize) -> Slot<'_> {
        assert!(self.request.is_none(), "the collective has ended");
        let start = if self.into.len() == SLOT { 0 } else { src * self.width };
        match self.length(start) {
            len if LENGTH + len <= self.width => Slot::Head(&self.into[start + LENGTH..][..len]),
            len => Slot::Follows(len),
        }
    }
}
