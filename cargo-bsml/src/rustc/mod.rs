//! What rustc makes of a crate: its configuration, the items that macros add, and the type and
//! the definition behind each name in its code.
//!
//! `cargo check` runs with this program as its [`wrapper`], which asks rustc to print those things
//! for the very command line that compiled the crate. The form in which rustc prints its typed
//! tree is not stable, so [`thir`] reads little of it, and must first understand a [`sample`].

mod check;
mod program;
mod sample;
mod thir;
mod types;
pub mod wrapper;

use std::path::PathBuf;

pub use check::{Check, Unit};
pub use program::{Build, Invocation, Libraries};
pub use thir::{Bodies, Body, Definition, Meaning, Node, Position, Span};
pub use types::Type;

/// What one run of rustc said.
pub struct Compilation {
    /// The directory that its paths are relative to.
    pub directory: PathBuf,
    /// Each option as `rustc --print cfg` spells it.
    pub configuration: Vec<String>,
    /// The file and the position of each contract that was expanded.
    pub contracts: Vec<(String, Position)>,
    /// The crate's text with all macros expanded. Empty for a program that has nothing to verify.
    pub expanded: String,
    pub bodies: Bodies,
    pub invocation: Invocation,
}
