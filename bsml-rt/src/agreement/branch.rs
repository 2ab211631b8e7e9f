//! The branches of replicated code that a processor is in.
//!
//! Two processors that call one function from different branches are at the same line of it, and
//! yet in different phases.

use std::cell::Cell;

use super::history::mix;
use crate::level::Site;

/// A hash of the branches, and the innermost.
pub(crate) type Path = (u64, Option<Site>);

thread_local! {
    static PATH: Cell<Path> = const { Cell::new((0, None)) };
}

#[inline]
pub(crate) fn path() -> Path {
    PATH.get()
}

/// Lasts as long as a branch does.
pub struct Branch(Path);

impl Branch {
    /// Enters the branch at `at`.
    #[inline]
    pub fn enter(at: Site, identity: u64) -> Self {
        Self(PATH.replace((mix(path().0, identity), Some(at))))
    }

    /// Leaves all branches behind, for a run's start or its end.
    pub(crate) fn none() -> Self {
        Self(PATH.take())
    }
}

impl Drop for Branch {
    #[inline]
    fn drop(&mut self) {
        PATH.set(self.0);
    }
}
