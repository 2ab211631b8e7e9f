//! One communication, as its phase sees it.

use std::ptr::NonNull;

use super::peers::Peers;
use crate::wire::{Format, Packer, Unpacker};

/// Who sends to whom in a communication.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// Each receiver names its senders.
    Direct,
    /// Receivers do not know their senders. No processor ends the phase before all have begun it.
    Sparse,
    /// The root sends one message to all.
    Broadcast(usize),
    /// The root sends a message to each.
    Scatter(usize),
    /// Each sends a message to the root.
    Gather(usize),
    /// Each sends one message to all.
    AllGather,
    /// Each sends a message to each.
    AllToAll,
}

impl Shape {
    /// A bit for each kind of shape, whatever its root.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn kind(self) -> u32 {
        1 << match self {
            Self::Direct => 0,
            Self::Sparse => 1,
            Self::Broadcast(_) => 2,
            Self::Scatter(_) => 3,
            Self::Gather(_) => 4,
            Self::AllGather => 5,
            Self::AllToAll => 6,
        }
    }
}

/// A communication whose messages are evaluated and whose exchange is yet to come. A phase sees it
/// as a [`Part`].
pub struct Pending<M: ?Sized> {
    pub(crate) shape: Shape,
    /// A hash of the message type and the route's detail.
    pub(crate) fingerprint: u64,
    /// The next processor to pack a message for.
    pub(crate) next_dst: usize,
    /// The senders still to be heard.
    pub(crate) from: Peers,
    pub(crate) messages: M,
}

/// A communication, whatever its type.
pub type Part<'a> = Pending<dyn Typed + 'a>;

/// The communications of a phase.
pub(super) type Parts<'a, 'b> = [&'a mut Part<'b>];

/// The communications of a phase that other code may have to run or to finish.
#[derive(Clone, Copy)]
pub(super) struct Loan(NonNull<Parts<'static, 'static>>);

#[allow(unsafe_code)]
impl Loan {
    #[inline]
    pub fn of(parts: &mut Parts<'_, '_>) -> Self {
        let len = parts.len();
        Self(NonNull::slice_from_raw_parts(NonNull::from(parts).cast(), len))
    }

    /// # Safety
    ///
    /// The borrow that it was made of must outlast the result, and not be used meanwhile. No
    /// communication may be moved out of the result, whose lifetimes are not the true ones.
    #[inline]
    pub unsafe fn get<'a>(mut self) -> &'a mut Parts<'static, 'static> {
        // SAFETY: the caller's promise.
        unsafe { self.0.as_mut() }
    }
}

/// What a phase needs of a communication's messages.
#[allow(private_interfaces)] // Generated code coerces to the trait; only a phase calls it.
pub trait Typed {
    /// Packs the next message, and returns the destination after it: for one that goes to all, the
    /// `following` processor.
    fn pack(&mut self, packer: &mut Packer<'_>, following: usize) -> usize;
    /// Keeps the frame's next message.
    fn unpack(&mut self, unpacker: &mut Unpacker<'_>);
    /// Completes the vectors whose payloads have come, and offers `format` the memory of a message
    /// that has gone.
    fn settle(&mut self, format: &mut Format);
}
