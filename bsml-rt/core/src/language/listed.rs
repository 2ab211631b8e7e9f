//! Communications with listed processors, for the library. A dynamic `put!` evaluates its body for
//! all p destinations; these do work for those that get a message only.
//!
//! Each is one phase, is called from replicated code, and takes and gives this processor's values.
//! Every list of processors ascends, and names none twice.

use super::inbox::Inbox;
use super::{Evaluate, Open, Outbox, Route};
use crate::level::{self, Site};
use crate::phase::{Peers, Shape, exchange, start};
use crate::wire::{Arrival, Message, Payload};

/// Tells these phases from those of `#[bsp]` functions at the same line and column.
const IDENTITY: u64 = u64::from_be_bytes(*b"listed  ");

/// Whom this processor sends to and hears from. Each must have it on its own list for the other
/// direction.
#[derive(Clone, Debug)]
pub struct Partners {
    /// The destinations.
    pub to: Vec<usize>,
    /// The senders.
    pub from: Vec<usize>,
}

impl Partners {
    fn route(&self) -> Route {
        let (to, from) = (peers(&self.to), peers(&self.from));
        Route { to, from, shape: Shape::Direct, detail: 0 }
    }
}

fn peers(list: &[usize]) -> Peers {
    Peers::descending(list.iter().rev().copied())
}

/// Sends `message(dst)` to each of `to`. The receivers do not know their senders, so the phase is
/// dynamic.
pub fn put_dynamic<M: Message>(
    at: Site,
    to: &[usize],
    message: impl FnMut(usize) -> M,
) -> Inbox<M> {
    put_along(at, || Route { to: peers(to), ..Route::dynamic() }, message)
}

/// Sends `message(dst)` to each partner, in a static phase.
pub fn put_static<M: Message>(
    at: Site,
    partners: &Partners,
    message: impl FnMut(usize) -> M,
) -> Inbox<M> {
    put_along(at, || partners.route(), message)
}

fn put_along<M: Message>(
    at: Site,
    route: impl FnOnce() -> Route,
    mut message: impl FnMut(usize) -> M,
) -> Inbox<M> {
    let mut outbox: Outbox<'_, M, M> = post(at, route, |dst| Payload::Owned(message(dst)));
    exchange(at, IDENTITY, &mut [outbox.part()]);
    outbox.put().open()
}

/// Sends `label`, and `slice(dst)` from where it lies, to each partner, in a static phase.
pub fn put_slices<'a, T: Message>(
    at: Site,
    partners: &Partners,
    label: usize,
    slice: impl Fn(usize) -> &'a [T],
) -> (Inbox<usize>, Inbox<Vec<T>>) {
    let route = || partners.route();
    let mut labels: Outbox<'_, usize, usize> = post(at, route, |_| Payload::Owned(label));
    let mut slices: Outbox<'_, [T], Vec<T>> = post(at, route, |dst| Payload::Lent(slice(dst)));
    exchange(at, IDENTITY, &mut [labels.part(), slices.part()]);
    (labels.put().open(), slices.put().open())
}

/// As [`put_static`], and runs `work`, which is replicated code, while the messages travel.
pub fn put_static_while<M: Message, R>(
    at: Site,
    partners: &Partners,
    mut message: impl FnMut(usize) -> M,
    work: impl FnOnce() -> R,
) -> (Inbox<M>, R) {
    let mut outbox: Outbox<'_, M, M> =
        post(at, || partners.route(), |dst| Payload::Owned(message(dst)));
    let mut parts = [outbox.part()];
    let phase = start(at, IDENTITY, &mut parts);
    let result = work();
    phase.finish();
    (outbox.put().open(), result)
}

/// Evaluates the messages of a route, as local code.
fn post<'a, T: ?Sized + 'static, M: Arrival<T>>(
    at: Site,
    route: impl FnOnce() -> Route,
    mut message: impl FnMut(usize) -> Payload<'a, T, M>,
) -> Outbox<'a, T, M> {
    level::locally("a communication", at, || {
        let mut outbox = Outbox::empty();
        let mut destinations = outbox.start(route(), Evaluate::Routed);
        while let Some(dst) = destinations.take() {
            outbox.push(&destinations, Some(message(dst)));
        }
        outbox
    })
}
