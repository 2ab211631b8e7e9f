//! The standard library of BSML for Rust: collectives, skeletons, sorts and lemmas.
//!
//! Programs depend on `bsml-rt`, which re-exports [`prelude`] and [`algebra`].

// Generated code names `bsml_rt`.
extern crate bsml_core as bsml_rt;

pub mod algebra;
mod allreduce;
mod base;
mod blocks;
mod by_processor;
mod collectives;
mod communication;
pub mod errors;
mod exact;
mod keyed;
mod links;
mod lists;
mod positions;
mod recut;
mod remote;
mod select;
mod skeletons;
mod smallest;
mod sort;
mod timing;
mod unzip;

pub use prelude::*;

/// What `bsml-rt` has at its root and in its prelude.
pub mod prelude {
    pub use crate::allreduce::*;
    pub use crate::base::*;
    pub use crate::blocks::{block_owner, block_range};
    pub use crate::collectives::*;
    pub use crate::communication::*;
    pub use crate::errors::{LocalError, try_par};
    pub use crate::exact::*;
    pub use crate::keyed::*;
    pub use crate::links::*;
    pub use crate::lists::*;
    pub use crate::positions::*;
    pub use crate::remote::*;
    pub use crate::select::*;
    pub use crate::skeletons::*;
    pub use crate::smallest::*;
    pub use crate::sort::*;
    pub use crate::timing::*;
    pub use crate::unzip::*;
}
