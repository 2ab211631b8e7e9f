//! The phases that closures wait for, until they are run as one.

use std::ptr::NonNull;

use crate::agreement::{Place, mix};
use crate::level::Site;
use crate::phase::exchange::Call;
use crate::phase::part::{Part, Parts};

/// In the order of the closures' turns.
#[derive(Default)]
pub struct Requests {
    places: Vec<Place>,
    /// A hash of each place, and whether the phase is a barrier.
    kinds: Vec<(u64, bool)>,
    /// On the stacks of the closures.
    parts: Vec<NonNull<Part<'static>>>,
}

/// How many requests and communications there are. Those that follow are another superposition's.
pub type Mark = (usize, usize);

impl Requests {
    #[inline]
    pub fn mark(&self) -> Mark {
        (self.places.len(), self.parts.len())
    }

    #[inline]
    pub fn truncate(&mut self, (requests, parts): Mark) {
        self.places.truncate(requests);
        self.kinds.truncate(requests);
        self.parts.truncate(parts);
    }

    #[inline]
    pub fn push(&mut self, at: Site, identity: u64, parts: &mut Parts<'_, '_>) {
        let (place, hash) = Place::here(at, identity);
        self.places.push(place);
        self.kinds.push((hash, parts.is_empty()));
        self.parts.extend(parts.iter_mut().map(|part| {
            let part = NonNull::<Part<'_>>::from(&mut **part);
            // SAFETY: only the lifetime changes, of a pointer that only `since` follows.
            unsafe { std::mem::transmute::<NonNull<Part<'_>>, NonNull<Part<'static>>>(part) }
        }));
    }

    /// The phase at `at` that stands for the requests from `mark` on.
    ///
    /// # Safety
    ///
    /// The closure that made each must still wait for it.
    #[inline]
    pub unsafe fn since(&mut self, mark: Mark, at: Site) -> (Call<'_>, &mut Parts<'_, 'static>) {
        let kinds = self.kinds[mark.0..].iter();
        let call = Call {
            at,
            identity: kinds.clone().fold(0, |all, kind| mix(all, kind.0)),
            barrier: kinds.clone().any(|kind| kind.1),
            superposed: &self.places[mark.0..],
        };
        // SAFETY: the two kinds of pointer have one layout, and each was a distinct `&mut`, which
        // its closure does not use while it waits.
        (call, unsafe { &mut *(&raw mut self.parts[mark.1..] as *mut Parts<'_, 'static>) })
    }
}
