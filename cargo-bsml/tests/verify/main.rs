//! `cargo bsml verify` and `cargo bsml test` as a user runs them. These tests need why3, z3 and
//! cvc4, and fail without them.

mod assumed;
mod cases;
mod command_line;
mod constructs;
mod generated;
mod library;
mod manual;
mod mutants;
mod project;
mod running;
mod toolchains;

/// Compiled here so that rustc vouches for them, and verified from their text by `constructs`.
#[allow(arithmetic_overflow, unconditional_recursion, unused, clippy::all)]
mod programs {
    mod borrows;
    mod closures;
    mod composition;
    mod control;
    mod cost;
    mod data;
    mod hostile;
    mod integers;
    pub mod models;
    mod names;
    mod numbers;
    mod ordinary;
    mod overflow;
    mod parallel;
    mod proofs;
    mod refused;
    mod sequences;
}
