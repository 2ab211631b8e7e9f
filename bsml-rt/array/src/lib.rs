//! Distributed arrays and checkpoints, for BSML for Rust.
//!
//! Programs depend on `bsml-rt`, which re-exports [`array`](mod@array) and `checkpoint`.
//!
//! Each module uses only those before it: `layout` is arithmetic and needs no machine; `grid` says
//! who holds what; `halo` and `tile` are one processor's data; `window` runs a closure over cells;
//! `operations` has the methods of a grid that all processors call together; and `checkpoint` saves.
#![cfg_attr(docsrs, feature(doc_cfg))]

// Generated code names `bsml_rt`.
extern crate bsml_core as bsml_rt;

#[cfg(feature = "checkpoint")]
pub mod checkpoint;
mod grid;
mod halo;
mod layout;
mod operations;
mod tile;
mod window;

/// Arrays of any number of dimensions, cut into one block per processor.
///
/// A [`Grid`](array::Grid) says which processor holds which cells. An array on it is a
/// `Par<Tile<T, N>>`, which sections open like any other parallel vector.
///
/// ```
/// use bsml_rt::array::Grid;
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn main() {
///     let grid = Grid::new([4, 4]).halo(1);
///     let mut plate = grid.tiles(|_| 0.0);
///     grid.set_border(&mut plate, |[i, _]| if i < 0 { 1.0 } else { 0.0 });
///     grid.iterate(&mut plate, 2, |u| 0.25 * ((u[[-1, 0]] + u[[1, 0]]) + (u[[0, -1]] + u[[0, 1]])));
///     assert_eq!(grid.to_array(&plate).column(1).to_vec(), [0.375, 0.0625, 0.0, 0.0]);
/// }
/// ```
pub mod array {
    #[doc(no_inline)]
    pub use bsml_io::npy::npy_shape;
    pub use ndarray;

    pub use crate::grid::Grid;
    pub use crate::layout::Cells;
    pub use crate::tile::Tile;
    pub use crate::window::Window;
}
