//! Whether a body that may move a parameter can be evaluated for a second destination.
//!
//! The body stands in a loop either way. Where it cannot go round, [`Once::again`] never returns,
//! so rustc lets the body move.

use super::confirm::{Fact, Number, Type};
use crate::level::{self, Site};

/// The parameter is copied.
pub struct Reusable;

/// The parameter may be gone.
pub struct Once;

impl Fact for Reusable {
    #[inline(always)]
    fn holds() -> bool {
        true
    }
}

impl Fact for Once {
    #[inline(always)]
    fn holds() -> bool {
        false
    }
}

impl Reusable {
    /// Goes on to the next destination.
    #[inline(always)]
    pub fn again(self, _at: Site, _name: &str) {}
}

impl Once {
    /// There should have been no next destination.
    #[cold]
    pub fn again(self, at: Site, name: &str) -> ! {
        crate::phase::fault(format!(
            "the `put!` at {at} may move `{name}`, so it needs one destination, and on {} \
             its guard holds for several\n  help: open it as `&{name}`",
            level::name()
        ))
    }
}

/// The methods are tried in the order in which they stand here.
impl<T: Number> Type<T> {
    /// It is copied.
    #[inline(always)]
    pub fn reuse(self) -> Reusable {
        Reusable
    }
}

/// What an `Option` holds may not have been inferred yet, and asking would decide it.
pub trait OptionReuse: Sized {
    /// It may be moved.
    #[inline(always)]
    fn reuse(self) -> Once {
        Once
    }
}

impl<T> OptionReuse for Type<Option<T>> {}

/// See [`Type::reuse`].
pub trait CopyReuse: Sized {
    /// It is copied.
    #[inline(always)]
    fn reuse(self) -> Reusable {
        Reusable
    }
}

impl<T: Copy> CopyReuse for &Type<T> {}

/// See [`Type::reuse`].
pub trait AnyReuse: Sized {
    /// It may be moved.
    #[inline(always)]
    fn reuse(self) -> Once {
        Once
    }
}

impl<T> AnyReuse for &mut Type<T> {}

/// Stands for a type that cannot be asked about yet.
pub struct Unknown;

impl<T: Number> Type<T> {
    /// A number has no parts.
    #[inline(always)]
    pub fn if_known(self) -> Self {
        self
    }
}

/// For a type of which a part may not have been inferred yet.
pub trait AnyKnown: Sized {
    /// It counts as one that is moved.
    #[inline(always)]
    fn if_known(self) -> Type<Unknown> {
        Type::NEW
    }
}

impl<T> AnyKnown for Type<T> {}
