//! One communication, from the evaluation of its messages to its result.

use std::any::TypeId;
use std::hash::{Hash, Hasher};

use super::history::Mixer;
use super::route::{END, Peers, Route};
use crate::inbox::{Inbox, Slots};
use crate::level::{self, bsp_p};
use crate::message::{Arrival, Payload};
use crate::par::Par;
use crate::transport::Shape;
use crate::wire::{Encoded, Filling, Packer, Unpacker};

/// Which destinations a `put!` evaluates its body for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Evaluate {
    /// Those that its route sends to.
    Routed,
    /// All, because the body has effects even where it sends nothing.
    All,
    /// One, whose message goes to all.
    Uniform,
}

/// Collects the messages of one communication.
pub struct Outbox<'a, T: ?Sized, M> {
    route: Route,
    uniform: bool,
    dst: usize,
    /// To other processors, by ascending destination.
    messages: Slots<Payload<'a, T, M>>,
    /// To this processor; a uniform message to all.
    own: Option<Payload<'a, T, M>>,
}

impl<'a, T: ?Sized, M> Outbox<'a, T, M> {
    /// An empty outbox.
    #[inline]
    pub fn new(mut route: Route, evaluate: Evaluate) -> Self {
        match (evaluate, route.shape) {
            (Evaluate::All, _) => route.to = Peers::range(0, bsp_p()),
            (Evaluate::Uniform, Shape::Scatter(root)) => route.shape = Shape::Broadcast(root),
            (Evaluate::Uniform, Shape::AllToAll) => route.shape = Shape::AllGather,
            _ => {}
        }
        let uniform = evaluate == Evaluate::Uniform;
        Self { route, uniform, dst: END, messages: Slots::new(), own: None }
    }

    /// The next destination to evaluate the body for.
    #[inline]
    pub fn next_dst(&mut self) -> Option<usize> {
        self.dst = self.route.to.peek();
        if !self.uniform {
            self.route.to.advance();
        }
        (self.dst != END).then_some(self.dst)
    }

    /// Records the message to that destination.
    #[inline]
    pub fn push(&mut self, message: Option<Payload<'a, T, M>>) {
        if self.uniform || self.dst == level::me() {
            self.own = message;
        } else if message.is_some() {
            self.messages.push((self.dst, message));
        }
    }
}

/// What a phase knows of a communication, whatever its type.
pub struct Status {
    pub(super) shape: Shape,
    /// A hash of the message type and the route's detail.
    pub(super) fingerprint: u64,
    /// The next processor to pack a message for.
    pub(super) next_dst: usize,
    /// The senders still to be heard.
    pub(super) from: Peers,
}

/// A communication as a phase sees it.
#[allow(private_interfaces)] // Generated code names the trait; only a phase calls it.
pub trait Part {
    /// Where it stands.
    fn status(&mut self) -> &mut Status;
    /// Packs the message for `next_dst`.
    fn pack(&mut self, packer: &mut Packer<'_>);
    /// Keeps the frame's next message.
    fn unpack(&mut self, unpacker: &mut Unpacker<'_>);
}

/// A communication whose messages are evaluated and whose exchange is yet to come.
///
/// What needs `M` to be a message is kept as function pointers, so that the bound is checked in
/// one place and a type that lacks it is one error.
pub struct Pending<'a, T: ?Sized, M> {
    status: Status,
    me: usize,
    /// The destinations of a uniform message.
    to: Option<Peers>,
    messages: Slots<Payload<'a, T, M>>,
    packed: usize,
    own: Option<Payload<'a, T, M>>,
    encoded: Encoded,
    received: Slots<M>,
    filling: Vec<(usize, Filling)>,
    pack: fn(&mut Self, &mut Packer<'_>),
    unpack: fn(&mut Self, &mut Unpacker<'_>),
    complete: fn(&mut Self),
    copy: fn(&T) -> M,
}

impl<'a, T: ?Sized + 'static, M: Arrival<T>> Pending<'a, T, M> {
    #[inline]
    pub(crate) fn new(outbox: Outbox<'a, T, M>) -> Self {
        let Outbox { route, uniform, messages, own, .. } = outbox;
        let me = level::me();
        let mut to = uniform.then_some(route.to);
        let next_dst = match &mut to {
            Some(to) => to.peek_other(me),
            None => messages.first().map_or(END, |message| message.0),
        };
        let mut mixer = Mixer::from(route.detail);
        TypeId::of::<M>().hash(&mut mixer);
        Self {
            status: Status {
                shape: route.shape,
                fingerprint: mixer.finish(),
                next_dst,
                from: route.from,
            },
            me,
            to,
            messages,
            packed: 0,
            own,
            encoded: None,
            received: Slots::new(),
            filling: Vec::new(),
            pack: Self::pack_next,
            unpack: Self::unpack_next,
            complete: Self::complete_vectors,
            copy: M::copy,
        }
    }

    fn pack_next(&mut self, packer: &mut Packer<'_>) {
        self.status.next_dst = if let Some(to) = &mut self.to {
            packer.pack(&mut self.own, false, &mut self.encoded);
            to.advance();
            to.peek_other(self.me)
        } else {
            packer.pack(&mut self.messages[self.packed].1, true, &mut self.encoded);
            self.packed += 1;
            self.messages.get(self.packed).map_or(END, |message| message.0)
        };
    }

    fn unpack_next(&mut self, unpacker: &mut Unpacker<'_>) {
        let (message, filling) = unpacker.unpack::<T, M>();
        if let Some(filling) = filling {
            self.filling.push((self.received.len(), filling));
        }
        self.received.push((unpacker.src, Some(message)));
    }

    fn complete_vectors(&mut self) {
        for (index, filling) in self.filling.drain(..) {
            filling.complete(self.received[index].1.as_mut().expect("nothing is taken yet"));
        }
    }
}

#[allow(private_interfaces)]
impl<T: ?Sized, M> Part for Pending<'_, T, M> {
    #[inline]
    fn status(&mut self) -> &mut Status {
        &mut self.status
    }

    #[inline]
    fn pack(&mut self, packer: &mut Packer<'_>) {
        (self.pack)(self, packer);
    }

    #[inline]
    fn unpack(&mut self, unpacker: &mut Unpacker<'_>) {
        (self.unpack)(self, unpacker);
    }
}

impl<T: ?Sized, M> Pending<'_, T, M> {
    /// All messages to this processor, by ascending sender.
    #[inline]
    fn arrived(mut self) -> Slots<M> {
        if !self.filling.is_empty() {
            (self.complete)(&mut self);
        }
        let mut slots = self.received;
        // Only a sparse phase delivers out of order.
        if !slots.is_sorted_by_key(|slot| slot.0) {
            slots.sort_unstable_by_key(|slot| slot.0);
        }
        if let Some(own) = self.own {
            let position = slots.partition_point(|slot| slot.0 < self.me);
            slots.insert(position, (self.me, Some(own.into_owned(self.copy))));
        }
        slots
    }

    /// The result of a `put!`, after its exchange.
    #[inline]
    pub fn put(self) -> Par<Inbox<M>> {
        Par::new(Inbox::new(self.arrived()))
    }

    /// The result of a `proj!`, after its exchange.
    #[inline]
    pub fn proj(self) -> Vec<M> {
        self.arrived().into_iter().map(|slot| slot.1.expect("nothing is taken yet")).collect()
    }

    /// The result of a `once!`, after its exchange.
    #[inline]
    pub fn once(self) -> M {
        self.arrived().pop().and_then(|slot| slot.1).expect("processor 0 sends to all")
    }
}
