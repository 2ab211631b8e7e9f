//! Finding out that processors disagree. The method is in `../phase/README.md`.

mod balance;
mod branch;
mod checkpoint;
mod contacts;
mod hash;
mod history;
mod judge;
mod link;
mod probe;
mod report;

pub use branch::Branch;
pub(crate) use branch::Place;
pub(crate) use hash::{Mixer, mix};
pub(crate) use link::{Link, Taken};
