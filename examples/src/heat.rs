//! Heat diffusion on a rectangular plate whose border is held at fixed temperatures.
//!
//! A step replaces each cell by the mean of its four neighbours (Jacobi's iteration).

use bsml_rt::array::{Grid, Tile};
use bsml_rt::prelude::*;

/// The temperature of each cell.
pub type Plate = Par<Tile<f64, 2>>;

/// The grid of a plate, in blocks of whole rows.
pub fn grid(width: usize, height: usize) -> Grid<2> {
    Grid::new([height, width]).halo(1).whole(1)
}

/// Advances the plate by `count` steps.
#[bsp]
pub fn steps(grid: &Grid<2>, plate: &mut Plate, count: usize) {
    grid.iterate(plate, count, |u| 0.25 * ((u[[-1, 0]] + u[[1, 0]]) + (u[[0, -1]] + u[[0, 1]])));
}

/// The sum of the cells: of each row from left to right, then of the rows from top to bottom, so
/// that it is the same for every `p`.
#[bsp]
pub fn checksum(plate: &Plate) -> f64 {
    let sums =
        par!(|plate| plate.view().outer_iter().map(|row| row.iter().sum()).collect::<Vec<f64>>());
    proj!(sums).iter().flatten().sum()
}
