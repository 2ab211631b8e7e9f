//! The standard library, written with `#[bsp]`.

mod allreduce;
mod base;
pub(crate) mod blocks;
mod by_processor;
mod collectives;
mod communication;
mod errors;
mod exact;
mod files;
mod links;
mod lists;
mod remote;
mod skeletons;
mod sort;
mod timing;
mod unzip;

pub use allreduce::*;
pub use base::*;
pub use blocks::{block_owner, block_range};
pub use collectives::*;
pub use communication::*;
pub use errors::*;
pub use exact::*;
pub use files::*;
pub use links::*;
pub use lists::*;
pub use remote::*;
pub use skeletons::*;
pub use sort::*;
pub use timing::*;
pub use unzip::*;
