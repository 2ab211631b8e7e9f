//! The product of dense matrices on a grid of processors, by van de Geijn and Watts's SUMMA.

use std::ops::Range;

use bsml_rt::prelude::*;

/// The most columns of A, and rows of B, that travel in one step.
const PANEL: usize = 64;

/// The processors as a rectangle, row by row. It is as square as p allows.
#[derive(Clone, Copy, Debug)]
struct Grid {
    rows: usize,
    columns: usize,
}

impl Grid {
    fn of_machine() -> Self {
        let p = bsp_p();
        let rows = (1..=p.isqrt()).rfind(|&rows| p.is_multiple_of(rows)).unwrap_or(1);
        Self { rows, columns: p / rows }
    }
}

/// Part `index` of `0..len`, cut into `parts`.
fn part(len: usize, parts: usize, index: usize) -> Range<usize> {
    len * index / parts..len * (index + 1) / parts
}

/// The number of the [`part`] that has `k`.
fn owner(len: usize, parts: usize, k: usize) -> usize {
    ((k + 1) * parts - 1) / len
}

/// A matrix with one block on each processor of the grid.
#[derive(Debug)]
pub struct Matrix {
    height: usize,
    width: usize,
    /// Each processor's rectangle.
    pub blocks: Par<Block>,
}

/// A rectangle of a matrix.
#[derive(Debug)]
pub struct Block {
    rows: Range<usize>,
    columns: Range<usize>,
    /// Row by row.
    values: Vec<f64>,
}

impl Matrix {
    /// The matrix whose entries are `entry(row, column)`.
    #[bsp]
    pub fn new(height: usize, width: usize, entry: impl Fn(usize, usize) -> f64 + Sync) -> Self {
        let grid = Grid::of_machine();
        let blocks = par!({
            let rows = part(height, grid.rows, pid() / grid.columns);
            let columns = part(width, grid.columns, pid() % grid.columns);
            let values = places(&rows, &columns).map(|(i, j)| entry(i, j)).collect();
            Block { rows, columns, values }
        });
        Self { height, width, blocks }
    }

    /// The product with `b`. In each step, a panel of this matrix goes along every row of the grid
    /// and one of `b` down every column, and each processor adds the product of the two that it gets.
    #[bsp]
    pub fn times(&self, b: &Self) -> Self {
        assert_eq!(self.width, b.height, "the width of A must be the height of B");
        let (grid, inner) = (Grid::of_machine(), self.width);
        let rows = Groups::by(|i| i / grid.columns);
        let columns = Groups::by(|i| i % grid.columns);
        let mut c = Self::new(self.height, b.width, |_, _| 0.0);
        let mut start = 0;
        while start < inner {
            // A panel ends where a block of either matrix does.
            let (column, row) = (owner(inner, grid.columns, start), owner(inner, grid.rows, start));
            let end = part(inner, grid.columns, column).end.min(part(inner, grid.rows, row).end);
            let panel = start..end.min(start + PANEL);
            let left = broadcast(&rows, &self.blocks, column, |a| a.cut(&a.rows, &panel));
            let top = broadcast(&columns, &b.blocks, row, |b| b.cut(&panel, &b.columns));
            par!(|&mut c.blocks, left, top| blocks.add_product(&left, &top, panel.len()));
            start = panel.end;
        }
        c
    }
}

/// Gives all members of each group the `panel` of its member number `root`.
#[bsp]
fn broadcast(
    groups: &Groups,
    blocks: &Par<Block>,
    root: usize,
    panel: impl Fn(&Block) -> Vec<f64> + Sync,
) -> Par<Vec<f64>> {
    groups.run(par!(|blocks| blocks), |_key, blocks| {
        // Here `pid()` counts within the group.
        let sent = put!(|_dst, &blocks| (pid() == root).then(|| panel(blocks)));
        par!(|sent| sent.single())
    })
}

impl Block {
    /// Each entry's row and column in the matrix, and its value.
    pub fn entries(&self) -> impl Iterator<Item = ((usize, usize), f64)> {
        places(&self.rows, &self.columns).zip(self.values.iter().copied())
    }

    fn cut(&self, rows: &Range<usize>, columns: &Range<usize>) -> Vec<f64> {
        let index = |i, j| (i - self.rows.start) * self.columns.len() + j - self.columns.start;
        places(rows, columns).map(|(i, j)| self.values[index(i, j)]).collect()
    }

    /// `left` has `inner` columns, and `top` as many rows.
    fn add_product(&mut self, left: &[f64], top: &[f64], inner: usize) {
        // `chunks` refuses 0, the width of a block with no values.
        let width = self.columns.len().max(1);
        for (sums, factors) in self.values.chunks_mut(width).zip(left.chunks(inner)) {
            for (a, row) in factors.iter().zip(top.chunks(width)) {
                sums.iter_mut().zip(row).for_each(|(sum, b)| *sum += a * b);
            }
        }
    }
}

fn places(rows: &Range<usize>, columns: &Range<usize>) -> impl Iterator<Item = (usize, usize)> {
    rows.clone().flat_map(|i| columns.clone().map(move |j| (i, j)))
}
