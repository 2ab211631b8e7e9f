//! One communication, from the evaluation of its messages to its result.
//!
//! A steady static phase must not allocate, nor copy these structures around: so the first of
//! each list is kept apart from a `Vec` of the rest, and what builds or unpacks them is inlined.

use std::any::TypeId;
use std::hash::{Hash, Hasher};
use std::mem::{ManuallyDrop, take};

use super::inbox::{InOrder, Inbox};
use super::{Par, Route};
use crate::agreement::Mixer;
use crate::level::{self, bsp_p};
use crate::phase::{END, Part, Peers, Pending, Processor, Shape, Typed, other_from};
use crate::wire::{Arrival, Payload};
use crate::wire::{Arriving, Encoded, Filling, Format, Packer, Unpacker};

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

type Slot<'a, T, M> = Option<Payload<'a, T, M>>;

/// The destinations that a body has yet to be evaluated for.
pub struct Destinations {
    left: Peers,
    current: usize,
}

impl Destinations {
    /// The next one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn take(&mut self) -> Option<usize> {
        self.current = self.left.peek();
        self.left.advance();
        (self.current != END).then_some(self.current)
    }
}

/// A communication with its types. Its section fills it in place.
pub type Outbox<'a, T, M> = Pending<Messages<'a, T, M>>;

/// What needs `M` to be a message, as function pointers: so the bound is checked in one place,
/// and a type that lacks it is one error.
struct Operations<'a, T: ?Sized, M> {
    pack: fn(&mut Messages<'a, T, M>, &mut Packer<'_>, usize) -> usize,
    unpack: fn(&mut Messages<'a, T, M>, &mut Unpacker<'_>),
    settle: fn(&mut Messages<'a, T, M>, &mut Format),
    recycle: fn(M),
    copy: fn(&T) -> M,
}

/// The messages of one communication, both ways.
pub struct Messages<'a, T: ?Sized, M> {
    uniform: bool,
    /// To other processors, by ascending destination.
    first: Slot<'a, T, M>,
    rest: Vec<(usize, Slot<'a, T, M>)>,
    packed: usize,
    /// To this processor; a uniform message to all.
    own: Slot<'a, T, M>,
    encoded: Encoded,
    inbox: Inbox<M>,
    /// The messages whose bodies are on their way, with their senders. Settling frees it.
    filling: Vec<(usize, Filling)>,
    operations: Operations<'a, T, M>,
}

impl<T: ?Sized + 'static, M: Arrival<T>> Outbox<'_, T, M> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn empty() -> Self {
        let mut mixer = Mixer::default();
        TypeId::of::<M>().hash(&mut mixer);
        let messages = Messages {
            uniform: false,
            first: None,
            rest: Vec::new(),
            packed: 0,
            own: None,
            encoded: None,
            inbox: Inbox::default(),
            filling: Vec::new(),
            operations: Operations {
                pack: Messages::pack_next,
                unpack: Messages::unpack_next,
                settle: Messages::settle_all,
                recycle: |value| drop(Processor::with(|p| p.exchange.format.recycle(value))),
                copy: M::copy,
            },
        };
        let (shape, from) = (Shape::Direct, Peers::range(0, 0));
        Self { shape, fingerprint: mixer.finish(), next_dst: END, from, messages }
    }
}

impl<'a, T: ?Sized, M> Outbox<'a, T, M> {
    /// Sets the route, and returns the destinations to evaluate the body for.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn start(&mut self, route: Route, evaluate: Evaluate) -> Destinations {
        let Route { to, from, shape, detail } = route;
        self.shape = match (evaluate, shape) {
            (Evaluate::Uniform, Shape::Scatter(root)) => Shape::Broadcast(root),
            (Evaluate::Uniform, Shape::AllToAll) => Shape::AllGather,
            _ => shape,
        };
        self.from = from;
        self.fingerprint = self.fingerprint.wrapping_add(detail);
        self.messages.uniform = evaluate == Evaluate::Uniform;
        let left = if evaluate == Evaluate::All { Peers::range(0, bsp_p()) } else { to };
        Destinations { left, current: END }
    }

    /// Records the message to the destination that was taken last.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn push(&mut self, destinations: &Destinations, message: Slot<'a, T, M>) {
        let (dst, messages) = (destinations.current, &mut self.messages);
        let Some(message) = message else { return };
        if messages.uniform {
            messages.own = Some(message);
            self.next_dst = other_from(0, level::me(), bsp_p());
        } else if dst == level::me() {
            messages.own = Some(message);
        } else {
            self.queue(dst, Some(message));
        }
    }

    /// Tells the destination that was taken last, which expects a message, that there is none.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn skip(&mut self, destinations: &Destinations) {
        if destinations.current != level::me() {
            self.queue(destinations.current, None);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn queue(&mut self, dst: usize, message: Slot<'a, T, M>) {
        let messages = &mut self.messages;
        if self.next_dst == END {
            messages.first = message;
            self.next_dst = dst;
        } else {
            messages.rest = pushed(take(&mut messages.rest), (dst, message));
        }
    }

    /// Takes a value that would have been the message, had there been a destination. Its memory
    /// may serve for one that arrives.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn unsent(&mut self, value: Slot<'a, T, M>) {
        if let Some(Payload::Owned(value)) = value
            && std::mem::needs_drop::<M>()
        {
            (self.messages.operations.recycle)(value);
        }
    }
}

/// By value, so that no address inside the list's owner escapes, and it can be built in place.
#[inline(never)]
fn pushed<X>(mut list: Vec<X>, item: X) -> Vec<X> {
    list.push(item);
    list
}

impl<T: ?Sized + 'static, M: Arrival<T>> Messages<'_, T, M> {
    fn pack_next(&mut self, packer: &mut Packer<'_>, following: usize) -> usize {
        let (slot, next) = if self.uniform {
            (&mut self.own, following)
        } else {
            let next = self.rest.get(self.packed).map_or(END, |message| message.0);
            self.packed += 1;
            (
                if self.packed == 1 { &mut self.first } else { &mut self.rest[self.packed - 2].1 },
                next,
            )
        };
        packer.pack(slot, !self.uniform, self.uniform && next != END, &mut self.encoded);
        next
    }

    fn unpack_next(&mut self, unpacker: &mut Unpacker<'_>) {
        match unpacker.unpack::<T, M>() {
            Arriving::Whole(message) => self.inbox.push(unpacker.src, message),
            Arriving::Filling(filling) => self.filling.push((unpacker.src, filling)),
            Arriving::Absent => {}
        }
    }

    fn settle_all(&mut self, format: &mut Format) {
        for slot in
            std::iter::once(&mut self.first).chain(self.rest.iter_mut().map(|(_, slot)| slot))
        {
            if let Some(Payload::Owned(message)) = slot.take() {
                *slot = format.recycle(message).map(Payload::Owned);
            }
        }
        for (src, filling) in take(&mut self.filling) {
            self.inbox.push(src, filling.complete(format));
        }
        if self.inbox.len() > 1 {
            self.inbox = take(&mut self.inbox).sorted_with(None);
        }
    }
}

#[allow(private_interfaces)]
impl<T: ?Sized, M> Typed for Messages<'_, T, M> {
    fn pack(&mut self, packer: &mut Packer<'_>, following: usize) -> usize {
        (self.operations.pack)(self, packer, following)
    }

    fn unpack(&mut self, unpacker: &mut Unpacker<'_>) {
        (self.operations.unpack)(self, unpacker);
    }

    fn settle(&mut self, format: &mut Format) {
        (self.operations.settle)(self, format);
    }
}

impl<T: ?Sized, M> Outbox<'_, T, M> {
    /// The communication, for its phase.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn part(&mut self) -> &mut Part<'_> {
        self
    }

    /// The messages from other processors, in any order, and the one from this processor.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn arrived(self) -> (Inbox<M>, Option<M>) {
        // Field by field: a value that a panic might drop whole would first be copied whole.
        let mut this = ManuallyDrop::new(self);
        let messages = &mut this.messages;
        let (inbox, own) = (take(&mut messages.inbox), messages.own.take());
        drop((messages.first.take(), take(&mut messages.rest)));
        if let Some(encoded) = messages.encoded.take() {
            drop(encoded);
        }
        let copy = messages.operations.copy;
        drop(std::mem::replace(&mut this.from, Peers::range(0, 0)));
        (inbox, own.map(|own| own.into_owned(copy)))
    }

    /// The result of a `put!`, after its exchange.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn put(self) -> Par<Inbox<M>> {
        let (mut inbox, own) = self.arrived();
        if inbox.len() + usize::from(own.is_some()) > 1 {
            inbox = inbox.sorted_with(own.map(|own| (level::me(), own)));
        } else if let Some(own) = own {
            inbox = Inbox::of_one(level::me(), own);
        }
        Par::new(inbox)
    }

    /// The values of a `proj!`, after its exchange. Every processor is heard in its phase, in order.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn in_order(self) -> InOrder<M> {
        let (others, own) = self.arrived();
        InOrder::new(others, own.expect("a processor sends to itself"), level::me())
    }

    /// The result of a `proj!`, after its exchange.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn proj(self) -> Vec<M> {
        let values = self.in_order();
        let mut all = Vec::with_capacity(values.size_hint().0);
        for value in values {
            all.push(value);
        }
        all
    }

    /// The result of a `once!`, after its exchange.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn once(self) -> M {
        let (mut inbox, own) = self.arrived();
        own.or_else(|| inbox.take(0)).expect("processor 0 sends to all")
    }
}
