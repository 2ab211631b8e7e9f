//! All that the runtime does to the process that hosts it. `docs/cluster.md` tells users the same.
//!
//! | what | from when | why | file |
//! |---|---|---|---|
//! | an exit handler | the first run | an `exit` that the compiler did not see must not leave the other processors waiting | `exit.rs` |
//! | a panic hook, which calls the one before it | the start of a `#[bsp] fn main` | a panic of replicated code is printed once, and a closed pipe not at all | `panic.rs` |
//! | a handler of `SIGSEGV`, which calls the one before it | the first stack that the runtime makes | std reports an overflow only on the stacks that threads start with | `overflow.rs` |
//! | a handler of `SIGTERM` and a thread, unless the program has a handler | the first run under `BSML_TRACE` | a job that is ended at its time limit leaves a trace | `termination.rs` |
//! | the variable `BSML_RANK_TAKEN` | the start of a rank | a rank's children inherit the launcher's variables, and would try to join its job | `environment.rs` |
//! | glibc's two thresholds; huge pages | the second phase that receives a large block | fresh pages cost more than the bytes that fill them | `memory.rs` |
//!
//! `clock.rs` and `stack.rs` only read the process's state.
#![allow(unsafe_code)]

mod clock;
#[cfg(feature = "mpi")]
mod environment;
mod exit;
mod memory;
mod overflow;
mod panic;
mod stack;
#[cfg(unix)]
mod termination;

pub(crate) use clock::coarse_time;
#[cfg(feature = "mpi")]
pub(crate) use environment::set_for_children;
pub(crate) use exit::{expect_exit, on_exit, terminate};
pub(crate) use memory::{LARGEST_IN_HEAP, keep_freed_pages, prefer_huge_pages};
pub(crate) use overflow::Guard;
pub(crate) use panic::{condense_panics, is_closed_pipe};
pub(crate) use stack::{on_stack, stack_size, with_full_stack};
#[cfg(unix)]
pub(crate) use termination::before_termination;

/// Only Unix has that signal.
#[cfg(not(unix))]
pub(crate) fn before_termination(_work: fn()) {}
