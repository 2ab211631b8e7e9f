//! One communication, as its phase sees it.

use super::{END, Peers, Shape};
use crate::level::{self, bsp_p};
use crate::wire::{Format, Packer, Unpacker};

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

/// What a phase needs of a communication's messages.
#[allow(private_interfaces)] // Generated code coerces to the trait; only a phase calls it.
pub trait Typed {
    /// Packs the next message, and returns the destination after it.
    fn pack(&mut self, packer: &mut Packer<'_>) -> usize;
    /// Keeps the frame's next message.
    fn unpack(&mut self, unpacker: &mut Unpacker<'_>);
    /// Completes the vectors whose bodies have come, and offers `format` the memory of a message
    /// that has gone.
    fn settle(&mut self, format: &mut Format);
}

/// The first processor from `start` on that is not this one.
#[inline]
pub(crate) fn other_from(start: usize) -> usize {
    let other = start + usize::from(start == level::me());
    if other < bsp_p() { other } else { END }
}
