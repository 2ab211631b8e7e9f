//! The logic that goals are written in: monomorphic terms over the theory's symbols.

mod build;
mod data;
mod sort;
mod term;

pub use sort::Sort;
pub use term::{Binder, Name, Shape, Symbol, Term, Theory};
