//! Heat diffusion on a rectangular plate whose border is held at fixed temperatures.
//!
//! Each processor has a block of rows, with a ghost row above and below. A step replaces each cell
//! by the mean of its four neighbours (Jacobi's iteration). The rows that need no ghost are
//! computed while the halos travel.

use bsml_rt::prelude::*;

/// One processor's rows of the plate.
#[derive(Clone, Debug)]
pub struct Block {
    /// The cells of a row, with the border cell at each end.
    stride: usize,
    /// The rows that this processor updates: 1 to `rows`. Rows 0 and `rows + 1` are ghosts.
    rows: usize,
    cells: Vec<f64>,
}

/// A plate, in blocks of rows.
#[derive(Clone, Debug)]
pub struct Plate {
    /// The processors that have a row; they come first.
    active: usize,
    /// The rows of each processor.
    pub blocks: Par<Block>,
    /// Room for the cells of the next step.
    next: Par<Vec<f64>>,
}

/// A plate of `width` by `height` cells inside its border, at `temperature(row, column)`.
///
/// Rows `0` and `height + 1`, and columns `0` and `width + 1`, are the border.
#[bsp]
pub fn initialise(
    width: usize,
    height: usize,
    temperature: impl Fn(usize, usize) -> f64 + Sync,
) -> Plate {
    let blocks = par!({
        let (own, stride) = (block_range(height, pid()), width + 2);
        let mut cells = Vec::with_capacity((own.len() + 2) * stride);
        for row in own.start..own.end + 2 {
            cells.extend((0..stride).map(|column| temperature(row, column)));
        }
        Block { stride, rows: own.len(), cells }
    });
    Plate { active: bsp_p().min(height), next: par!(|&blocks| blocks.cells.clone()), blocks }
}

/// Advances the plate by `count` steps, each one superstep.
#[bsp(phases = 1)]
pub fn steps(plate: &mut Plate, count: usize) {
    let (active, blocks, next) = (plate.active, &mut plate.blocks, &mut plate.next);
    for _ in 0..count {
        let above = put!(|dst, &blocks| {
            (dst == pid() + 1 && dst < active).then(|| &blocks.cells[blocks.row(blocks.rows)])
        });
        let below = put!(|dst, &blocks| {
            (dst + 1 == pid() && pid() < active).then(|| &blocks.cells[blocks.row(1)])
        });
        par!(|&blocks, next| (2..blocks.rows).for_each(|row| blocks.relax(row, next)));
        par!(|blocks, next, above, below| {
            blocks.set_ghost(0, &above);
            blocks.set_ghost(blocks.rows + 1, &below);
            blocks.edges().for_each(|row| blocks.relax(row, next));
            std::mem::swap(&mut blocks.cells, next);
        });
    }
}

/// The sum of the cells inside the border: of each row from left to right, then of the rows from
/// top to bottom, so that it is the same for every `p`.
#[bsp]
pub fn checksum(plate: &Plate) -> f64 {
    let blocks = &plate.blocks;
    let sums = par!(|blocks| blocks.rows().map(|row| row.iter().sum()).collect::<Vec<f64>>());
    proj!(sums).iter().flatten().sum()
}

impl Block {
    /// This processor's rows, without the border.
    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        (1..=self.rows).map(|row| &self.cells[self.row(row)])
    }

    /// Where a row is in `cells`, without the border.
    fn row(&self, row: usize) -> std::ops::Range<usize> {
        row * self.stride + 1..(row + 1) * self.stride - 1
    }

    /// A processor with no neighbour on that side gets no halo, and its ghost is the border.
    fn set_ghost(&mut self, row: usize, halo: &Inbox<Vec<f64>>) {
        if let Some((_, halo)) = halo.iter().next() {
            let ghost = self.row(row);
            self.cells[ghost].copy_from_slice(halo);
        }
    }

    /// The rows that are next to a ghost.
    fn edges(&self) -> impl Iterator<Item = usize> {
        [1, self.rows].into_iter().take(self.rows)
    }

    fn relax(&self, row: usize, next: &mut [f64]) {
        let (stride, width) = (self.stride, self.stride - 2);
        let start = row * stride + 1;
        // Slices of one known length let the loop be vectorised without bounds checks.
        let from = |start: usize| &self.cells[start..][..width];
        let (up, down) = (from(start - stride), from(start + stride));
        let (left, right) = (from(start - 1), from(start + 1));
        let next = &mut next[start..][..width];
        for x in 0..width {
            next[x] = 0.25 * ((up[x] + down[x]) + (left[x] + right[x]));
        }
    }
}
