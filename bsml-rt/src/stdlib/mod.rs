//! The standard library, written with `#[bsp]`.

mod base;
mod blocks;
mod collectives;
mod communication;
mod lists;
mod skeletons;
mod sort;

pub use base::*;
pub use blocks::*;
pub use collectives::*;
pub use communication::*;
pub use lists::*;
pub use skeletons::*;
pub use sort::*;
