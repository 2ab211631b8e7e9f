//! The standard library, written with `#[bsp]`.

mod base;
mod communication;
mod skeletons;

pub use base::*;
pub use communication::*;
pub use skeletons::*;
