//! The methods of a [`Grid`](crate::array::Grid) that all processors call together.

mod fill;
mod gather;
mod iterate;
pub(crate) mod npy;
mod redistribute;
mod stencil;
