//! The product of dense matrices on a grid of processors, by van de Geijn and Watts's SUMMA.

use std::ops::Range;

use bsml_rt::array::ndarray::linalg::general_mat_mul;
use bsml_rt::array::ndarray::{Array2, ArrayView2, s};
use bsml_rt::prelude::*;

/// How a processor multiplies two panels.
#[derive(Clone, Copy, Debug)]
pub enum Kernel {
    /// Three loops. Each entry adds its terms in order, so it has the same bits on every machine.
    Loops,
    /// That of the crate matrixmultiply, through ndarray. It fuses and regroups the additions.
    Blocked,
}

impl Kernel {
    /// The most columns of A, and rows of B, that travel in one step.
    fn panel(self) -> usize {
        match self {
            Self::Loops => 64,
            Self::Blocked => 256,
        }
    }
}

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
    values: Array2<f64>,
}

impl Matrix {
    /// The matrix whose entries are `entry(row, column)`.
    #[bsp]
    pub fn new(height: usize, width: usize, entry: impl Fn(usize, usize) -> f64 + Sync) -> Self {
        let grid = Grid::of_machine();
        let blocks = par!({
            let rows = part(height, grid.rows, pid() / grid.columns);
            let columns = part(width, grid.columns, pid() % grid.columns);
            let entry = |(i, j)| entry(rows.start + i, columns.start + j);
            let values = Array2::from_shape_fn((rows.len(), columns.len()), entry);
            Block { rows, columns, values }
        });
        Self { height, width, blocks }
    }

    /// The product with `b`. In each step, a panel of this matrix goes along every row of the grid
    /// and one of `b` down every column, and each processor adds the product of the two that it gets.
    #[bsp]
    pub fn times(&self, b: &Self, kernel: Kernel) -> Self {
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
            let panel = start..end.min(start + kernel.panel());
            let left = broadcast(&rows, &self.blocks, column, |a| a.cut(&a.rows, &panel));
            let top = broadcast(&columns, &b.blocks, row, |b| b.cut(&panel, &b.columns));
            par!(|&mut c.blocks, left, top| blocks.add_product(&left, &top, panel.len(), kernel));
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
        let place = |(i, j)| (self.rows.start + i, self.columns.start + j);
        self.values.indexed_iter().map(move |(index, &value)| (place(index), value))
    }

    /// Its entries.
    pub fn values(&self) -> &Array2<f64> {
        &self.values
    }

    /// A rectangle of the matrix that lies in this block, row by row.
    fn cut(&self, rows: &Range<usize>, columns: &Range<usize>) -> Vec<f64> {
        let own = |range: &Range<usize>, first| range.start - first..range.end - first;
        let part =
            self.values.slice(s![own(rows, self.rows.start), own(columns, self.columns.start)]);
        part.to_owned().into_raw_vec_and_offset().0
    }

    /// `left` has `inner` columns, and `top` as many rows.
    fn add_product(&mut self, left: &[f64], top: &[f64], inner: usize, kernel: Kernel) {
        let (height, width) = self.values.dim();
        let left = ArrayView2::from_shape((height, inner), left).expect("it has this block's rows");
        let top = ArrayView2::from_shape((inner, width), top).expect("it has this block's columns");
        match kernel {
            Kernel::Blocked => general_mat_mul(1.0, &left, &top, 1.0, &mut self.values),
            Kernel::Loops => {
                for (mut sums, factors) in self.values.outer_iter_mut().zip(left.outer_iter()) {
                    factors
                        .iter()
                        .zip(top.outer_iter())
                        .for_each(|(&a, row)| sums.scaled_add(a, &row));
                }
            }
        }
    }
}
