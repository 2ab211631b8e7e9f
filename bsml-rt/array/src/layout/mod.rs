//! Where cells are: on which processor, and where in its memory. All of it is arithmetic.

mod axis;
mod cut;
mod frame;
mod region;
mod transfer;

pub(crate) use cut::Cut;
pub(crate) use frame::Frame;
pub use region::Cells;
pub(crate) use region::Region;
pub(crate) use transfer::{Reach, Transfer};
