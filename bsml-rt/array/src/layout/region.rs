//! Rectangles of cells, in any number of dimensions.

use std::array::from_fn;
use std::iter::FusedIterator;
use std::ops::Range;

/// The cells from `start` up to `end` on each axis. No `end` is below its `start`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Region<const N: usize> {
    pub start: [isize; N],
    pub end: [isize; N],
}

impl<const N: usize> Region<N> {
    #[inline]
    pub fn new(mut range: impl FnMut(usize) -> Range<isize>) -> Self {
        let mut region = Self { start: [0; N], end: [0; N] };
        for axis in 0..N {
            let Range { start, end } = range(axis);
            (region.start[axis], region.end[axis]) = (start, end.max(start));
        }
        region
    }

    /// All the cells of an array.
    pub fn of_shape(shape: [usize; N]) -> Self {
        Self { start: [0; N], end: shape.map(|len| len as isize) }
    }

    #[inline]
    pub fn range(&self, axis: usize) -> Range<isize> {
        self.start[axis]..self.end[axis]
    }

    #[inline]
    pub fn ranges(&self) -> [Range<isize>; N] {
        from_fn(|axis| self.range(axis))
    }

    #[inline]
    pub fn extent(&self, axis: usize) -> usize {
        self.end[axis].abs_diff(self.start[axis])
    }

    pub fn shape(&self) -> [usize; N] {
        from_fn(|axis| self.extent(axis))
    }

    pub fn len(&self) -> usize {
        self.shape().iter().product()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        (0..N).any(|axis| self.start[axis] == self.end[axis])
    }

    #[inline]
    pub fn contains(&self, cell: [isize; N]) -> bool {
        (0..N).all(|axis| self.range(axis).contains(&cell[axis]))
    }

    #[inline]
    pub fn encloses(&self, other: &Self) -> bool {
        (0..N)
            .all(|axis| self.start[axis] <= other.start[axis] && other.end[axis] <= self.end[axis])
    }

    #[inline]
    pub fn grown(&self, width: usize) -> Self {
        let width = width as isize;
        Self::new(|axis| self.start[axis] - width..self.end[axis] + width)
    }

    #[inline]
    pub fn intersection(&self, other: &Self) -> Self {
        Self::new(|axis| {
            self.start[axis].max(other.start[axis])..self.end[axis].min(other.end[axis])
        })
    }

    /// The same region with another range on one axis.
    pub fn with(&self, axis: usize, range: Range<isize>) -> Self {
        Self::new(|other| if other == axis { range.clone() } else { self.range(other) })
    }

    /// The cells that are not in `hole`, as regions that are not empty and do not overlap.
    pub fn without(self, hole: Self) -> impl Iterator<Item = Self> {
        let mut rest = self;
        let slabs = (0..N).flat_map(move |axis| {
            let Range { start, end } = rest.range(axis);
            let [low, high] = [hole.start[axis], hole.end[axis]].map(|x| x.clamp(start, end));
            let sides = [rest.with(axis, start..low), rest.with(axis, high..end)];
            rest = rest.with(axis, low..high);
            sides
        });
        slabs.filter(|slab| !slab.is_empty())
    }

    #[inline]
    pub fn cells(&self) -> Cells<N> {
        Cells { region: *self, next: self.start, left: self.len() }
    }

    /// The first cell of each row. A row runs along the last axis.
    #[inline]
    pub fn rows(&self) -> Cells<N> {
        let mut firsts = *self;
        firsts.end[N - 1] = self.end[N - 1].min(self.start[N - 1] + 1);
        firsts.cells()
    }

    #[inline]
    pub fn row_len(&self) -> usize {
        self.extent(N - 1)
    }

    /// The same cells with their axes in the opposite order.
    pub fn reversed(mut self) -> Self {
        self.start.reverse();
        self.end.reverse();
        self
    }
}

/// The coordinates of the cells of a block, the last axis fastest; see
/// [`Tile::cells`](crate::array::Tile::cells).
#[derive(Clone, Debug)]
pub struct Cells<const N: usize> {
    region: Region<N>,
    next: [isize; N],
    left: usize,
}

impl<const N: usize> Iterator for Cells<N> {
    type Item = [isize; N];

    #[inline]
    fn next(&mut self) -> Option<[isize; N]> {
        self.left = self.left.checked_sub(1)?;
        let cell = self.next;
        for axis in (0..N).rev() {
            self.next[axis] += 1;
            if self.next[axis] < self.region.end[axis] {
                break;
            }
            self.next[axis] = self.region.start[axis];
        }
        Some(cell)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<const N: usize> ExactSizeIterator for Cells<N> {}

impl<const N: usize> FusedIterator for Cells<N> {}
