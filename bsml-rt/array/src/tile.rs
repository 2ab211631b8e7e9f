//! One processor's part of an array.

use std::fmt;
use std::ops::{Index, IndexMut, Range};
use std::panic::Location;

use bsml_core::layer;
use bsml_io::npy::layer::{filled, with_capacity};
use ndarray::{ArrayView, ArrayViewMut, AxisDescription, Dim, Dimension, Slice};

use crate::grid::Grid;
use crate::halo::Halo;
use crate::layout::{Cells, Frame, Region};

/// One processor's block of an array, with its ghosts. An array is a `Par<Tile<T, N>>`.
///
/// `tile[cell]` reads or writes an own cell or a ghost, by its coordinates in the whole array. Round
/// a periodic axis of `n` cells, the ghosts have the coordinates −1 and `n`.
///
/// ```
/// use bsml_rt::array::Grid;
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn main() {
///     let grid = Grid::new([2, 3]);
///     let mut a = grid.tiles(|[i, _]| 10 * i);
///     par!(|&mut a| for [i, j] in a.cells() {
///         a[[i, j]] += j;
///     });
///     assert_eq!(grid.to_array(&a), bsml_rt::array::ndarray::array![[0, 1, 2], [10, 11, 12]]);
/// }
/// ```
///
/// # Panics
///
/// Indexing panics if the cell is neither in the block nor a ghost of it.
pub struct Tile<T, const N: usize> {
    pub(crate) grid: Grid<N>,
    pub(crate) block: Region<N>,
    /// The block with its ghosts.
    pub(crate) visible: Region<N>,
    /// How `values` lie. It encloses `visible`, and is larger once `iterate` has needed more ghosts.
    pub(crate) frame: Frame<N>,
    pub(crate) values: Vec<T>,
    pub(crate) scratch: Scratch<T, N>,
}

/// What operations keep for their next call. No result depends on it.
pub(crate) struct Scratch<T, const N: usize> {
    pub halo: Option<Box<Halo<T, N>>>,
    /// For `iterate`: a halo that lasts several sweeps, and the cells that every other sweep writes.
    pub deep_halo: Option<Box<Halo<T, N>>>,
    pub values: Vec<T>,
    /// Memory for the messages of `redistribute`; `None` until the array has been moved once.
    pub messages: Option<Vec<Vec<T>>>,
}

impl<T, const N: usize> Default for Scratch<T, N> {
    fn default() -> Self {
        Self { halo: None, deep_halo: None, values: Vec::new(), messages: None }
    }
}

impl<T: Clone + Default, const N: usize> Tile<T, N> {
    /// This processor's tile, with the `values` that lie in its frame.
    pub(crate) fn new(
        grid: &Grid<N>,
        values: impl FnOnce(&Region<N>, &Frame<N>) -> Vec<T>,
    ) -> Self {
        let block = grid.cut.block(layer::me());
        let visible = block.grown(grid.halo);
        let frame = Frame::new(visible);
        let values = values(&block, &frame);
        Self { grid: grid.clone(), block, visible, frame, values, scratch: Scratch::default() }
    }

    /// This processor's tile, with `T::default()` everywhere.
    pub(crate) fn blank(grid: &Grid<N>) -> Self {
        Self::new(grid, |_, frame| filled(T::default(), frame.len()))
    }
}

impl<T, const N: usize> Tile<T, N> {
    /// The coordinates of its own cells, along each axis.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// let tiles = || bsml_rt::array::Grid::new([5]).tiles(|_| 0);
    /// assert_eq!(bsml_rt::run(2, || proj(parfun(tiles(), |tile| tile.block()[0].clone()))), [0..3, 3..5]);
    /// ```
    #[inline]
    pub fn block(&self) -> [Range<isize>; N] {
        self.block.ranges()
    }

    /// The coordinates of each of its own cells, the last axis fastest. The iterator does not borrow
    /// the tile, so a loop over it can write to the tile, as in [the example above](Tile).
    #[inline]
    pub fn cells(&self) -> Cells<N> {
        self.block.cells()
    }

    /// Panics unless the tile belongs to `grid`.
    #[inline]
    #[track_caller]
    pub(crate) fn assert_on(&self, grid: &Grid<N>) {
        assert!(
            self.grid == *grid,
            "the call at {} got an array that was made for another grid\n  \
             the call's grid:  {grid:?}\n  the array's grid: {:?}\n  \
             help: use the grid that made the array, or move the array with `redistribute`",
            Location::caller(),
            self.grid
        );
    }

    #[inline]
    #[track_caller]
    fn position(&self, cell: [isize; N]) -> usize {
        for (axis, x) in cell.into_iter().enumerate() {
            if x.wrapping_sub(self.visible.start[axis]) as usize >= self.visible.extent(axis) {
                // A copy, so that `cell` itself can stay in registers.
                self.outside(std::array::from_fn(|axis| cell[axis]));
            }
        }
        self.frame.index(cell)
    }

    #[cold]
    #[inline(never)]
    #[track_caller]
    fn outside(&self, cell: [isize; N]) -> ! {
        panic!(
            "cell {cell:?} is not in this tile, which has the block {:?} and a halo of {}",
            self.block(),
            self.grid.halo
        )
    }
}

/// Views count from 0 on each axis. The cells of each of their rows are next to each other in memory.
impl<T, const N: usize> Tile<T, N>
where
    Dim<[usize; N]>: Dimension,
{
    /// Its own cells, as an ndarray view. Index 0 is the start of [`block`](Self::block).
    ///
    /// On a grid with no halo, the view is one slice in the standard order.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// let tiles = || bsml_rt::array::Grid::new([4, 2]).halo(1).tiles(|[i, _]| i);
    /// assert_eq!(bsml_rt::run(2, || proj(parfun(tiles(), |tile| tile.view().sum()))), [2, 10]);
    /// ```
    pub fn view(&self) -> ArrayView<'_, T, Dim<[usize; N]>> {
        self.view_of(self.block)
    }

    /// Its own cells, as an ndarray view that can change them.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// #[bsp]
    /// fn main() {
    ///     let grid = bsml_rt::array::Grid::new([3]);
    ///     let mut a = grid.tiles(|[i]| i);
    ///     par!(|&mut a| a.view_mut().mapv_inplace(|x| x * x));
    ///     assert_eq!(grid.to_array(&a).to_vec(), [0, 1, 4]);
    /// }
    /// ```
    pub fn view_mut(&mut self) -> ArrayViewMut<'_, T, Dim<[usize; N]>> {
        let stored = *self.frame.region();
        let all = ArrayViewMut::from_shape(dimension(stored.shape()), &mut self.values);
        let mut view = all.expect("the frame describes the values");
        view.slice_each_axis_inplace(|axis| within(&stored, &self.block, axis));
        view
    }

    /// Its own cells and its ghosts, as an ndarray view. Index 0 is the first ghost.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// let tiles = || bsml_rt::array::Grid::new([4]).halo(1).tiles(|_| 7);
    /// let seen = bsml_rt::run(2, || proj(parfun(tiles(), |tile| tile.with_halo().to_vec())));
    /// assert_eq!(seen[0], [0, 7, 7, 0]);
    /// ```
    pub fn with_halo(&self) -> ArrayView<'_, T, Dim<[usize; N]>> {
        self.view_of(self.visible)
    }

    fn view_of(&self, part: Region<N>) -> ArrayView<'_, T, Dim<[usize; N]>> {
        let stored = self.frame.region();
        let all = ArrayView::from_shape(dimension(stored.shape()), &self.values);
        let mut view = all.expect("the frame describes the values");
        view.slice_each_axis_inplace(|axis| within(stored, &part, axis));
        view
    }
}

pub(crate) fn dimension<const N: usize>(shape: [usize; N]) -> Dim<[usize; N]>
where
    Dim<[usize; N]>: Dimension,
{
    let mut dimension = Dim::<[usize; N]>::zeros(N);
    shape.into_iter().enumerate().for_each(|(axis, len)| dimension[axis] = len);
    dimension
}

fn within<const N: usize>(stored: &Region<N>, part: &Region<N>, axis: AxisDescription) -> Slice {
    let (start, range) = (stored.start[axis.axis.0], part.range(axis.axis.0));
    Slice::from(range.start - start..range.end - start)
}

impl<T, const N: usize> Index<[isize; N]> for Tile<T, N> {
    type Output = T;

    #[inline]
    #[track_caller]
    fn index(&self, cell: [isize; N]) -> &T {
        &self.values[self.position(cell)]
    }
}

impl<T, const N: usize> IndexMut<[isize; N]> for Tile<T, N> {
    #[inline]
    #[track_caller]
    fn index_mut(&mut self, cell: [isize; N]) -> &mut T {
        let position = self.position(cell);
        &mut self.values[position]
    }
}

/// The copy has the cells and the ghosts, and none of the buffers that operations keep. `clone_from`
/// reuses the memory of a tile of any grid.
impl<T: Clone, const N: usize> Clone for Tile<T, N> {
    fn clone(&self) -> Self {
        let mut values = with_capacity(self.values.len());
        values.extend_from_slice(&self.values);
        Self { grid: self.grid.clone(), values, scratch: Scratch::default(), ..*self }
    }

    fn clone_from(&mut self, source: &Self) {
        self.values.clone_from(&source.values);
        if self.grid != source.grid || self.block != source.block {
            self.scratch = Scratch { messages: self.scratch.messages.take(), ..Scratch::default() };
        }
        (self.grid, self.block) = (source.grid.clone(), source.block);
        (self.visible, self.frame) = (source.visible, source.frame);
    }
}

impl<T, const N: usize> fmt::Debug for Tile<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut tile = f.debug_struct("Tile");
        tile.field("block", &self.block()).field("halo", &self.grid.halo).finish_non_exhaustive()
    }
}
