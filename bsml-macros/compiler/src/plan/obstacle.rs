//! Why a pattern is dynamic.

use std::fmt;

use proc_macro2::Span;

/// What keeps a receiver from evaluating the guard of a sender.
#[derive(Clone, Debug)]
pub struct Obstacle {
    /// What it is.
    pub cause: Cause,
    /// Where.
    pub span: Span,
}

/// The kinds of [`Obstacle`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The guard reads this opened value.
    Local(String),
    /// The guard reads this variable of the body, which is `mut`, or may be compiled out.
    Unsettled(String),
    /// A macro has made two variables of this name.
    Homonym(String),
    /// The guard calls this function, method or macro.
    Call(String),
    /// The guard builds a struct, or has a part that may be compiled out.
    Opaque,
    /// The guard holds a statement or a closure.
    Code,
    /// The body may leave early.
    Exit,
    /// The body has an item, or a macro as a statement, which could declare anything.
    Declaration,
    /// The guard may panic, and a macro before it may be there to prevent that.
    Protected,
    /// The body does not end in a choice between `Some` and `None`.
    Shape,
}

impl Cause {
    pub(super) fn at(self, span: Span) -> Obstacle {
        Obstacle { cause: self, span }
    }

    /// What to write instead.
    pub fn help(&self) -> &'static str {
        match self {
            Self::Local(_) => {
                "make the value replicated with `proj!`; or, for a pattern that is used many times, use `Links`"
            }
            Self::Unsettled(_) => "give it its value in one plain `let`",
            Self::Homonym(_) => "rename one",
            Self::Call(_) | Self::Code | Self::Opaque => {
                "if it depends only on its arguments, `pid()` and `bsp_p()`, write `#[bsp(static_patterns)]`"
            }
            Self::Declaration | Self::Protected => {
                "move it out of the `put!`, or into the closure of `then`"
            }
            Self::Exit | Self::Shape => "write `guard.then(|| message)`",
        }
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.cause {
            Cause::Local(name) => write!(f, "its guard reads the local value `{name}`"),
            Cause::Unsettled(name) => {
                write!(f, "its guard reads `{name}`, which has no plain `let`")
            }
            Cause::Homonym(name) => write!(f, "a macro has made two variables named `{name}`"),
            Cause::Call(name) => write!(f, "its guard calls `{name}`"),
            Cause::Opaque => write!(f, "its guard holds a struct or a `#[cfg]`"),
            Cause::Code => write!(f, "its guard holds a statement or a closure"),
            Cause::Exit => write!(f, "its body has a `return` or a `?`"),
            Cause::Declaration => write!(f, "its body has an item, or a macro as a statement"),
            Cause::Protected => write!(f, "its guard may panic, unless a macro before it leaves"),
            Cause::Shape => write!(f, "its body is no choice between `Some(..)` and `None`"),
        }
    }
}
