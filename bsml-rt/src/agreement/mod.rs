//! Finding out that processors disagree.

mod branch;
mod contacts;
mod history;
mod link;
pub(crate) mod probe;

pub use branch::Branch;
pub(crate) use history::{Mixer, mix};
pub(crate) use link::Link;
