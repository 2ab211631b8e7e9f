//! Parallel vectors, and how local code opens them.

use std::fmt;
use std::marker::PhantomData;

use crate::level;

/// A parallel vector: one `T` on each processor.
///
/// Replicated code can pass it around but not look inside. [`par!`](crate::par!) and
/// [`put!`](crate::put!) open it for local code, and [`proj!`](crate::proj!) makes its values
/// replicated. It is neither `Send` nor `Sync`, which keeps it out of local code, and it belongs
/// to the run that made it.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn squares() -> Vec<usize> {
///     let v: Par<usize> = par!(pid());
///     proj!(par!(|v| v * v))
/// }
///
/// assert_eq!(bsml_rt::run(4, squares), [0, 1, 4, 9]);
/// ```
#[derive(Clone)]
pub struct Par<T> {
    local: T,
    machine: u32,
    replicated_only: PhantomData<*const ParThatLocalCodeHasNotOpened>,
}

/// Named for rustc's message about a closure that captures a `Par`.
enum ParThatLocalCodeHasNotOpened {}

/// No type has it. It gives rustc's message about a `Par` that is not `Sync` the language's words.
#[diagnostic::on_unimplemented(
    message = "this closure is local code, and it uses a `Par` that it has not opened",
    label = "local code can only read replicated values that are `Sync`, and a `Par` is not",
    note = "a method borrows all of `self`, its `Par`s too, and so does a field that is read through `&self`: read the field or call the method before the closure, or make the method one of another field"
)]
pub trait Shareable {}

// SAFETY: the bound never holds. It is the same for every `T`, so that rustc reports it once.
#[allow(unsafe_code)]
unsafe impl<T> Sync for Par<T> where for<'a> Par<()>: Shareable {}

impl<T> Par<T> {
    #[inline]
    pub(crate) fn new(local: T) -> Self {
        Self { local, machine: level::machine(), replicated_only: PhantomData }
    }

    #[inline]
    #[track_caller]
    fn check(&self) {
        if self.machine != level::machine() {
            foreign();
        }
    }
}

#[cold]
#[track_caller]
fn foreign() -> ! {
    panic!(
        "this `Par` was made by another run\n  \
         help: `proj!` it before that run ends, and distribute the values again"
    )
}

/// Shows no value: the text would differ by processor.
impl<T> fmt::Debug for Par<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Par(..)")
    }
}

/// A `Par`, or a reference to one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a parallel vector",
    label = "expected a `Par`, or a reference to one",
    note = "a section's parameters and the argument of `proj!` are `Par`s; a replicated value needs neither, since every processor can read it"
)]
pub trait Open {
    /// The `T` of `Par<T>`.
    type Value;
    /// What local code sees.
    type Local;

    /// This processor's value.
    fn open(self) -> Self::Local;

    /// This processor's value, copied if it is borrowed.
    fn into_value(self, copy: fn(&Self::Value) -> Self::Value) -> Self::Value;
}

#[diagnostic::do_not_recommend]
impl<T> Open for Par<T> {
    type Value = T;
    type Local = T;

    #[inline]
    #[track_caller]
    fn open(self) -> T {
        self.check();
        self.local
    }

    #[inline]
    #[track_caller]
    fn into_value(self, _copy: fn(&T) -> T) -> T {
        self.open()
    }
}

macro_rules! borrowed {
    ($($reference:ty => $($mutable:ident)?;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<'a, T> Open for $reference {
            type Value = T;
            type Local = &'a $($mutable)? T;

            #[inline]
            #[track_caller]
            fn open(self) -> Self::Local {
                self.check();
                &$($mutable)? self.local
            }

            #[inline]
            #[track_caller]
            fn into_value(self, copy: fn(&T) -> T) -> T {
                copy(self.open())
            }
        }
    )*};
}

borrowed! {
    &'a Par<T> => ;
    &'a mut Par<T> => mut;
    &'_ &'a Par<T> => ;
    &'a &'_ mut Par<T> => ;
    &'a mut &'_ mut Par<T> => mut;
}

/// Opens a section's parameter.
#[inline]
#[track_caller]
pub fn open<V: Open>(vector: V) -> V::Local {
    vector.open()
}

/// Hands a variable over as a call would: a method's receiver is reborrowed, where the argument
/// of a generic function would be moved.
pub trait Pass: Sized {
    /// `v`
    #[inline]
    fn __bsml_pass(self) -> Self {
        self
    }

    /// `&mut v`
    #[inline]
    fn __bsml_pass_mut(&mut self) -> &mut Self {
        self
    }
}

impl<T> Pass for T {}
