//! All that generated code and `cargo bsml` use. It changes with the compiler, and is no part of the API.

pub use std::convert::identity as value;
pub use std::option::Option::{None, Some};

pub use bsml_macros::__form as form;

pub use crate::agreement::Branch;
pub use crate::cost::{Parameters, Saved, TRACE_VERSION, measure, parameters, trace_part};
use crate::language::route::confirm::is_same;
pub use crate::language::route::confirm::{No, Type, Yes, holds, never, truth};
pub use crate::language::route::members::Free;
pub use crate::language::route::{Facts, Limit, Limits, Partner, Route, Side};
pub use crate::language::sections::{
    Anywhere, Apart, Inline, Kept, Scope, in_bsp_function, listed, message, once, par, print, proj,
    put, reads,
};
pub use crate::language::{Evaluate, Pass, barrier, open, supersteps, traffic};
pub use crate::level::lent::{borrow_seat, lend_seat};
pub use crate::level::{bsp_p, pid, replicated};
pub use crate::machine::{error_of, is_launched, main, no_error, setup, test};
pub use crate::phase::{PendingExchange, Traffic, exchange, start};
pub use crate::wire::{Borrowed, BorrowedTwice, Kind, Owned};

/// The caller's place in the source, or its own caller's under `#[track_caller]`.
#[inline]
#[track_caller]
pub fn here() -> crate::level::Site {
    std::panic::Location::caller()
}

/// The value. It comes in an array, because clippy objects to passing `()`.
#[inline]
pub fn only<T>([value]: [T; 1]) -> T {
    value
}

/// A call of something that is spelt `process::exit`. If it is std's, all processors leave together.
#[track_caller]
pub fn exit<S: std::any::Any, R, F: FnOnce(S) -> R>(function: F, status: S) -> R {
    if is_same(&function, &std::process::exit)
        && let Some(&status) = (&status as &dyn std::any::Any).downcast_ref()
    {
        crate::machine::exit(std::process::exit, status);
    }
    function(status)
}

/// The methods with which generated code asks about a [`Type`], where it has none of its own.
pub mod probes {
    pub use crate::language::route::confirm::{AnyNumber as _, Fact as _};
    pub use crate::language::route::members::{AnyMembers as _, AnyReferent as _, AnyTarget as _};
    pub use crate::language::route::misuse::AnyUse as _;
    pub use crate::language::route::reuse::{
        AnyKnown as _, AnyReuse as _, CopyReuse as _, OptionReuse as _,
    };
    pub use crate::wire::AnyKind as _;
}

/// The families of std's types, as bits.
pub mod family {
    pub use crate::language::route::members::family::*;
}

/// What a `#[bsp]` function has in scope.
pub mod scope {
    pub use crate::language::sections::InBsp;
    pub use crate::{
        __eprint as eprint, __eprintln as eprintln, __print as print, __println as println,
    };
}

/// As std's macros do, it drops the temporaries of its arguments before it ends.
#[doc(hidden)]
#[macro_export]
macro_rules! __print_once {
    ($is_error:literal, $end:literal, $($argument:tt)*) => {{
        $crate::__private::print($is_error, ::std::format_args!($($argument)*), $end);
    }};
}

/// `print!`: once in replicated code, on each processor in local code.
#[doc(hidden)]
#[macro_export]
macro_rules! __print {
    ($($argument:tt)*) => { $crate::__print_once!(false, "", $($argument)*) };
}

/// `println!`: once in replicated code, on each processor in local code.
#[doc(hidden)]
#[macro_export]
macro_rules! __println {
    () => { $crate::__print_once!(false, "\n", "") };
    ($($argument:tt)*) => { $crate::__print_once!(false, "\n", $($argument)*) };
}

/// `eprint!`: once in replicated code, on each processor in local code.
#[doc(hidden)]
#[macro_export]
macro_rules! __eprint {
    ($($argument:tt)*) => { $crate::__print_once!(true, "", $($argument)*) };
}

/// `eprintln!`: once in replicated code, on each processor in local code.
#[doc(hidden)]
#[macro_export]
macro_rules! __eprintln {
    () => { $crate::__print_once!(true, "\n", "") };
    ($($argument:tt)*) => { $crate::__print_once!(true, "\n", $($argument)*) };
}
