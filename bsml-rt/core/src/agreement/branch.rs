//! The branches of replicated code that a processor is in.
//!
//! Two processors that call one function from different branches are at the same line of it, and
//! yet in different phases.

use std::cell::Cell;
use std::fmt;

use super::hash::mix;
use crate::level::Site;

/// The sum of the hashes of the branches, and the innermost.
type Path = (u64, Option<Site>);

thread_local! {
    static PATH: Cell<Path> = const { Cell::new((0, None)) };
}

/// Lasts as long as a branch does.
pub struct Branch(Path);

impl Branch {
    /// Enters the branch at `at`.
    #[inline]
    pub fn enter(at: Site, identity: u64) -> Self {
        Self(PATH.replace((PATH.get().0.wrapping_add(identity), Some(at))))
    }

    /// Leaves all branches behind, for a run's start or its end.
    pub(crate) fn none() -> Self {
        Self(PATH.take())
    }

    /// Comes back to the present branches, whichever other code enters or leaves meanwhile.
    #[inline]
    pub(crate) fn keep() -> Self {
        Self(PATH.get())
    }

    /// Comes back to the branches that were kept, and will again.
    #[inline]
    pub(crate) fn come_back(&self) {
        PATH.set(self.0);
    }
}

impl Drop for Branch {
    #[inline]
    fn drop(&mut self) {
        self.come_back();
    }
}

/// A place in the source, and the innermost branch on the way to it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Place {
    pub at: Site,
    branch: Option<Site>,
}

impl Place {
    /// The place `at`, and a hash of it, of all branches on the way, and of `identity`.
    #[inline]
    pub fn here(at: Site, identity: u64) -> (Self, u64) {
        let (path, branch) = PATH.get();
        let position = u64::from(at.line()) << 32 | u64::from(at.column());
        (Self { at, branch }, mix(identity ^ path, position))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.at)?;
        self.branch.map_or(Ok(()), |branch| write!(f, " (in the branch of {branch})"))
    }
}
