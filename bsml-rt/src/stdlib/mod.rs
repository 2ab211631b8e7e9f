//! The standard library, written with `#[bsp]`.

mod base;

pub use base::*;
