//! The phases that closures wait for, until they are run as one.

use std::cell::Cell;
use std::ptr::NonNull;

use crate::agreement::{Place, mix};
use crate::level::Site;
use crate::phase::exchange::Call;
use crate::phase::part::{Loan, Part, Parts};

/// A phase that one closure waits for. It lies on that closure's stack.
pub struct Request {
    place: Place,
    hash: u64,
    parts: Loan,
    next: Cell<NonNull<Self>>,
}

impl Request {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(at: Site, identity: u64, parts: &mut Parts<'_, '_>) -> Self {
        let (place, hash) = Place::here(at, identity);
        Self { place, hash, parts: Loan::of(parts), next: Cell::new(NonNull::dangling()) }
    }
}

/// Requests in the order of their turns, held by the last, which leads back to the first.
///
/// For its `unsafe` methods, the closure that made each request must still wait for it.
#[derive(Clone, Copy)]
pub struct Ring(NonNull<Request>);

impl Ring {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn of(request: &Request) -> Self {
        request.next.set(request.into());
        Self(request.into())
    }

    /// These requests after the `earlier` ones, which must be others.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn after(self, earlier: Option<Self>) -> Self {
        if let Some(earlier) = earlier {
            // SAFETY: the caller's promise.
            let (earlier, last) = unsafe { (earlier.0.as_ref(), self.0.as_ref()) };
            earlier.next.set(last.next.replace(earlier.next.get()));
        }
        self
    }
}

/// Where requests are lined up for their phase.
#[derive(Default)]
pub struct Merged {
    places: Vec<Place>,
    parts: Vec<NonNull<Part<'static>>>,
}

impl Merged {
    /// The phase at `at` that stands for all in `ring`, whose closures must wait for it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn of(&mut self, ring: Ring, at: Site) -> (Call<'_>, &mut Parts<'_, 'static>) {
        self.places.clear();
        self.parts.clear();
        let (mut identity, mut barrier) = (0, false);
        // SAFETY: the caller's promise. A closure does not use its communications while it waits.
        unsafe {
            let mut request = ring.0.as_ref();
            loop {
                request = request.next.get().as_ref();
                let parts = request.parts.get();
                (identity, barrier) = (mix(identity, request.hash), barrier | parts.is_empty());
                self.places.push(request.place);
                parts.iter_mut().for_each(|part| self.parts.push(NonNull::from(&mut **part)));
                if std::ptr::eq(request, ring.0.as_ptr()) {
                    break;
                }
            }
        }
        let call = Call { at, identity, barrier, superposed: &self.places };
        // SAFETY: the two kinds of pointer have one layout, and each was a distinct `&mut`.
        (call, unsafe { &mut *(&raw mut self.parts[..] as *mut Parts<'_, 'static>) })
    }
}
