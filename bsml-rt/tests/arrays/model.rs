//! Random grids, and arrays as sequential code has them.

use std::array::from_fn;
use std::ops::Range;

use bsml_rt::array::{Grid, Tile};
use bsml_rt::prelude::*;
use fastrand::Rng;

/// What a grid was made from.
#[derive(Clone, Debug)]
pub struct Sample<const N: usize> {
    pub grid: Grid<N>,
    pub halo: usize,
    pub periodic: [bool; N],
}

impl<const N: usize> Sample<N> {
    /// Axes may be empty, or shorter than the halo or the machine. Some grids are coarsened.
    pub fn random(rng: &mut Rng) -> Self {
        let longest = [60, 14, 7, 4][N - 1];
        let shape = from_fn(|_| if rng.u8(..20) == 0 { 0 } else { rng.usize(1..=longest) });
        Self::of_shape(shape, rng)
    }

    pub fn of_shape(shape: [usize; N], rng: &mut Rng) -> Self {
        let (halo, periodic) = (rng.usize(..=[9, 4, 2, 1][N - 1]), from_fn(|_| rng.bool()));
        let halvings = rng.u32(..6).saturating_sub(3);
        let finest = shape.map(|len| (len << halvings) + rng.usize(..1 << halvings));
        let mut grid = Grid::new(finest).halo(halo).periodic(periodic);
        for axis in (0..N).filter(|_| rng.u8(..4) == 0) {
            grid = grid.whole(axis);
        }
        Self { grid: (0..halvings).fold(grid, |grid, _| grid.coarsen()), halo, periodic }
    }

    pub fn new(shape: [usize; N], halo: usize, periodic: [bool; N]) -> Self {
        Self { grid: Grid::new(shape).halo(halo).periodic(periodic), halo, periodic }
    }

    pub fn all(&self) -> Vec<[isize; N]> {
        cells(self.grid.shape().map(|len| 0..len as isize))
    }

    /// A block with its ghosts.
    pub fn around(&self, block: [Range<isize>; N]) -> Vec<[isize; N]> {
        let halo = self.halo as isize;
        cells(block.map(|range| range.start - halo..range.end + halo))
    }

    /// The cell of the array that `cell` stands for, or else the cell of the border.
    pub fn resolve(&self, cell: [isize; N]) -> Result<[isize; N], [isize; N]> {
        let (mut reduced, mut inside) = (cell, true);
        for ((x, len), periodic) in reduced.iter_mut().zip(self.grid.shape()).zip(self.periodic) {
            *x = if periodic { x.checked_rem_euclid(len as isize).unwrap_or(*x) } else { *x };
            inside &= 0 <= *x && *x < len as isize;
        }
        if inside { Ok(reduced) } else { Err(reduced) }
    }

    /// One sweep over the `values` of [`Self::all`], whose border is [`border`].
    pub fn sweep(&self, values: &[u64], offsets: &[[isize; N]]) -> Vec<u64> {
        let shape = self.grid.shape();
        let index = |cell: [isize; N]| {
            (0..N).fold(0, |index, axis| index * shape[axis] + cell[axis] as usize)
        };
        let next = |cell: [isize; N]| {
            let at = |offset: [isize; N]| self.resolve(from_fn(|axis| cell[axis] + offset[axis]));
            combine(cell, offsets, |offset| {
                at(offset).map_or_else(border, |cell| values[index(cell)])
            })
        };
        self.all().into_iter().map(next).collect()
    }

    /// Offsets within the halo, among them two opposite corners.
    pub fn offsets(&self, rng: &mut Rng) -> Vec<[isize; N]> {
        let halo = self.halo as isize;
        let corner: [isize; N] = from_fn(|_| if rng.bool() { halo } else { -halo });
        vec![corner, corner.map(|x| -x), from_fn(|_| rng.isize(-halo..=halo))]
    }
}

/// The cells of a rectangle, the last axis fastest.
pub fn cells<const N: usize>(ranges: [Range<isize>; N]) -> Vec<[isize; N]> {
    let mut cells = vec![[0; N]];
    for (axis, range) in ranges.into_iter().enumerate() {
        let along = |cell: [isize; N]| {
            range.clone().map(move |x| from_fn(|i| if i == axis { x } else { cell[i] }))
        };
        cells = cells.into_iter().flat_map(along).collect();
    }
    cells
}

fn mix(hash: u64, value: u64) -> u64 {
    (hash ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
}

pub fn initial<const N: usize>(cell: [isize; N]) -> u64 {
    cell.iter().fold(1 << 40, |hash, &x| mix(hash, x as u64))
}

pub fn border<const N: usize>(cell: [isize; N]) -> u64 {
    !initial(cell)
}

/// A stencil that any wrong, stale or misplaced value would change.
pub fn combine<const N: usize>(
    cell: [isize; N],
    offsets: &[[isize; N]],
    value: impl Fn([isize; N]) -> u64,
) -> u64 {
    offsets.iter().fold(initial(cell), |hash, &offset| mix(hash, value(offset)))
}

/// Checks each processor's cells against those of the whole array, without any operation of the grid.
#[bsp]
pub fn assert_cells<T: Message + PartialEq + std::fmt::Debug, const N: usize>(
    grid: &Grid<N>,
    a: &Par<Tile<T, N>>,
    expected: &[T],
) {
    let shape = grid.shape();
    par!(|a| {
        assert_eq!(a.block(), grid.block(pid()));
        for cell in a.cells() {
            let index = (0..N).fold(0, |index, axis| index * shape[axis] + cell[axis] as usize);
            assert_eq!(a[cell], expected[index], "at {cell:?} of {grid:?} on {}", bsp_p());
        }
    });
}

/// The result of `code`, and how many supersteps it took.
pub fn counted<R>(code: impl FnOnce() -> R) -> (R, u64) {
    let before = supersteps();
    let result = code();
    (result, supersteps() - before)
}

/// Runs `case` on seeded random inputs in 1 to 4 dimensions. Each machine has inputs of its own.
macro_rules! in_all_dimensions {
    ($case:ident, $rounds:expr) => {{
        let mut rng = fastrand::Rng::with_seed(bsml_rt::bsp_p() as u64);
        for _ in 0..$rounds {
            $case::<1>(&mut rng);
            $case::<2>(&mut rng);
            $case::<3>(&mut rng);
            $case::<4>(&mut rng);
        }
    }};
}

pub(crate) use in_all_dimensions;
