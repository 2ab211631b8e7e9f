//! The compiler behind `#[bsp]`.

pub mod contract;
pub mod syntax;
