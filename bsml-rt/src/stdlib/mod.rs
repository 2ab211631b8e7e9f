//! The standard library, written with `#[bsp]`.

mod base;
mod blocks;
mod collectives;
mod communication;
mod errors;
mod files;
mod lists;
mod skeletons;
mod sort;
mod timing;

pub use base::*;
pub use blocks::*;
pub use collectives::*;
pub use communication::*;
pub use errors::*;
pub use files::*;
pub use lists::*;
pub use skeletons::*;
pub use sort::*;
pub use timing::*;
