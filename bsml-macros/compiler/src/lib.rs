//! The compiler behind `#[bsp]`.

pub mod syntax;
