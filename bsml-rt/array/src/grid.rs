//! Which processor holds which cells.

use std::fmt;
use std::ops::Range;

use bsml_core::bsp_p;

use crate::layout::{Cut, Reach, Region, Transfer};

/// A description of how an array of `N` dimensions is shared among the processors.
///
/// Each processor has one rectangular **block** of cells, and around it a **halo** of **ghost** cells
/// that copy its neighbours'. A cell is named by its coordinates in the whole array. A grid is a small
/// replicated value, and making one sends nothing. Its methods make and change the arrays on it.
///
/// ```
/// use bsml_rt::array::Grid;
///
/// let grid = bsml_rt::run(4, || Grid::new([6, 5]).halo(1));
/// assert_eq!(grid.block(1), [0..3, 3..5]);
/// assert_eq!(grid.owner([4, 0]), 2);
/// assert_eq!(grid.neighbours(1), [0, 2, 3]);
/// ```
///
/// # Panics
///
/// A method that takes an array panics if the array was made for a grid that is not equal to this one.
#[derive(Clone, PartialEq, Eq)]
pub struct Grid<const N: usize> {
    pub(crate) cut: Cut<N>,
    pub(crate) halo: usize,
    pub(crate) periodic: [bool; N],
    whole: [bool; N],
}

/// A bound on the length of an axis and the width of a halo, so that no coordinate overflows.
const LONGEST: usize = isize::MAX as usize / 64;

impl<const N: usize> Grid<N> {
    /// An array of this shape, in even blocks, with no halo and no periodic axis.
    ///
    /// The processors form the grid whose blocks have the least surface. Any number of them will
    /// do; where an axis has more parts than cells, some blocks are empty.
    ///
    /// ```
    /// let grid = bsml_rt::run(3, || bsml_rt::array::Grid::new([2, 7]));
    /// assert_eq!([0, 2].map(|processor| grid.block(processor)), [[0..2, 0..3], [0..2, 5..7]]);
    /// ```
    ///
    /// **Cost:** no superstep, as for all the methods that make or describe a grid.
    ///
    /// # Panics
    ///
    /// If no machine is running, or if the cells are too many to number with an `isize`.
    #[track_caller]
    pub fn new(shape: [usize; N]) -> Self {
        const { assert!(N > 0, "a grid needs at least one axis") };
        let cells = shape.iter().try_fold(1_usize, |cells, &len| cells.checked_mul(len.max(1)));
        assert!(
            cells.is_some_and(|cells| cells <= LONGEST),
            "a grid of {shape:?} has too many cells"
        );
        let whole = [false; N];
        Self { cut: Cut::new(shape, whole, bsp_p()), halo: 0, periodic: [false; N], whole }
    }

    /// The same grid with `width` layers of ghost cells around each block, corners included.
    ///
    /// A halo may be wider than a block, and an empty block has one too.
    ///
    /// ```
    /// let grid = bsml_rt::run(5, || bsml_rt::array::Grid::new([5]).halo(2));
    /// assert_eq!(grid.neighbours(1), [0, 2, 3]);
    /// ```
    ///
    /// # Panics
    ///
    /// If the ghosts are too many to number with an `isize`.
    #[must_use]
    #[track_caller]
    pub fn halo(&self, width: usize) -> Self {
        assert!(width <= LONGEST, "a halo of {width} cells is too wide");
        Self { halo: width, ..*self }
    }

    /// The same grid, in which the axes that are `true` wrap round: the cell after the last is the first.
    ///
    /// ```
    /// let ring = bsml_rt::run(4, || bsml_rt::array::Grid::new([8]).halo(1).periodic([true]));
    /// assert_eq!((ring.neighbours(0), ring.owner([-1])), (vec![1, 3], 3));
    /// ```
    #[must_use]
    pub fn periodic(&self, axes: [bool; N]) -> Self {
        Self { periodic: axes, ..*self }
    }

    /// The grid of the same shape, cut afresh so that `axis` is not cut, nor those named before.
    ///
    /// If no axis is left to cut, processor 0 has all the cells.
    ///
    /// ```
    /// let columns = bsml_rt::run(2, || bsml_rt::array::Grid::new([8, 8]).whole(0));
    /// assert_eq!(columns.block(1), [0..8, 4..8]);
    /// ```
    ///
    /// # Panics
    ///
    /// If there is no such axis.
    #[must_use]
    #[track_caller]
    pub fn whole(&self, axis: usize) -> Self {
        assert!(axis < N, "there is no axis {axis} in a grid of {N} dimensions");
        let mut whole = self.whole;
        whole[axis] = true;
        Self { cut: Cut::new(self.shape(), whole, self.cut.processors()), whole, ..*self }
    }

    /// The grid with half as many cells on each axis, rounded down, and the same halo and periodic axes.
    ///
    /// Coarse cell `c` is on the processor that has fine cell `2c + 1`. So multigrid can restrict
    /// and interpolate between the two with no more communication than their halos.
    ///
    /// ```
    /// let fine = bsml_rt::run(2, || bsml_rt::array::Grid::new([6]));
    /// assert_eq!((fine.block(1), fine.coarsen().block(1)), ([3..6], [1..3]));
    /// ```
    #[must_use]
    pub fn coarsen(&self) -> Self {
        Self { cut: self.cut.coarsened(), ..*self }
    }

    /// The number of cells along each axis.
    ///
    /// ```
    /// assert_eq!(bsml_rt::run(2, || bsml_rt::array::Grid::new([9, 4]).coarsen().shape()), [4, 2]);
    /// ```
    #[inline]
    pub fn shape(&self) -> [usize; N] {
        self.cut.shape()
    }

    /// The coordinates of the cells that `processor` owns, along each axis.
    ///
    /// ```
    /// assert_eq!(bsml_rt::run(2, || bsml_rt::array::Grid::new([5, 2]).block(1)), [3..5, 0..2]);
    /// ```
    ///
    /// # Panics
    ///
    /// If there is no such processor.
    #[track_caller]
    pub fn block(&self, processor: usize) -> [Range<isize>; N] {
        self.assert_processor(processor);
        self.cut.block(processor).ranges()
    }

    /// The processor that owns `cell`. On a periodic axis any coordinate will do.
    ///
    /// ```
    /// assert_eq!(bsml_rt::run(2, || bsml_rt::array::Grid::new([5, 2]).owner([3, 0])), 1);
    /// ```
    ///
    /// # Panics
    ///
    /// If the cell is beyond an edge that does not wrap.
    #[inline]
    #[track_caller]
    pub fn owner(&self, cell: [isize; N]) -> usize {
        let reduced = self.reduce(cell);
        assert!(
            self.all().contains(reduced),
            "cell {cell:?} is outside a grid of {:?}",
            self.shape()
        );
        self.cut.owner(reduced)
    }

    /// The other processors that own a ghost of `processor`, in ascending order.
    ///
    /// Where no block is empty, each is also a neighbour of its neighbours, and the list can be
    /// given to `Links::new`.
    ///
    /// ```
    /// let grid = bsml_rt::run(9, || bsml_rt::array::Grid::new([9, 9]).halo(1));
    /// assert_eq!((grid.neighbours(0), grid.neighbours(4).len()), (vec![1, 3, 4], 8));
    /// ```
    ///
    /// # Panics
    ///
    /// If there is no such processor.
    #[track_caller]
    pub fn neighbours(&self, processor: usize) -> Vec<usize> {
        self.assert_processor(processor);
        let transfer = Transfer::new(&self.cut, &self.cut, self.reach(), processor);
        transfer.receives.into_iter().map(|(owner, _)| owner).collect()
    }

    #[track_caller]
    fn assert_processor(&self, processor: usize) {
        let p = self.cut.processors();
        assert!(processor < p, "there is no processor {processor} in a machine of {p}");
    }

    /// Panics unless the grid has a block for each processor of the current machine.
    #[track_caller]
    pub(crate) fn assert_machine(&self) {
        let (made_for, p) = (self.cut.processors(), bsp_p());
        assert!(
            made_for == p,
            "this `Grid` was made on a machine of {made_for} processors, and is used on one of {p}\n  \
             help: call `Grid::new` in the group or the run that uses it"
        );
    }

    /// The cells of the whole array.
    #[inline]
    pub(crate) fn all(&self) -> Region<N> {
        Region::of_shape(self.shape())
    }

    /// What a halo update reads.
    pub(crate) fn reach(&self) -> Reach<N> {
        Reach { width: self.halo, periodic: self.periodic, border: 0 }
    }

    /// The cell with its coordinates on periodic axes reduced to their range.
    #[inline]
    pub(crate) fn reduce(&self, mut cell: [isize; N]) -> [isize; N] {
        for ((x, len), periodic) in cell.iter_mut().zip(self.shape()).zip(self.periodic) {
            if periodic && *x as usize >= len && len > 0 {
                *x = x.rem_euclid(len as isize);
            }
        }
        cell
    }

    /// The part of `region` that is at most `layers` beyond the edges that do not wrap.
    pub(crate) fn clip(&self, region: Region<N>, layers: usize) -> Region<N> {
        let limits = self.all().grown(layers);
        let limit = |axis: usize| if self.periodic[axis] { &region } else { &limits }.range(axis);
        region.intersection(&Region::new(limit))
    }
}

/// Shows the calls that make the grid.
impl<const N: usize> fmt::Debug for Grid<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Grid::new({:?})", self.shape())?;
        if self.halo > 0 {
            write!(f, ".halo({})", self.halo)?;
        }
        if self.periodic.contains(&true) {
            write!(f, ".periodic({:?})", self.periodic)?;
        }
        (0..N).filter(|&axis| self.whole[axis]).try_for_each(|axis| write!(f, ".whole({axis})"))?;
        if self.cut.is_coarsened() { write!(f, " with the blocks of `coarsen()`") } else { Ok(()) }
    }
}
