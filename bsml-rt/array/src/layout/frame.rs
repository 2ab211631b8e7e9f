//! How the cells of a region lie in a slice.

use std::array::from_fn;
use std::ops::Range;

use super::Region;

/// A region whose cells are stored one row after another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame<const N: usize> {
    region: Region<N>,
    strides: [isize; N],
    len: usize,
}

impl<const N: usize> Frame<N> {
    /// # Panics
    ///
    /// If the number of cells is beyond an `isize`.
    pub fn new(region: Region<N>) -> Self {
        let (mut strides, mut len) = ([0; N], 1_isize);
        for axis in (0..N).rev() {
            strides[axis] = len;
            let extent = isize::try_from(region.extent(axis)).ok();
            len = extent.and_then(|extent| len.checked_mul(extent)).unwrap_or_else(|| {
                panic!("a block of {:?} cells does not fit in memory", region.shape())
            });
        }
        Self { region, strides, len: len as usize }
    }

    #[inline]
    pub fn region(&self) -> &Region<N> {
        &self.region
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// How far apart two neighbours along `axis` are.
    #[inline(always)]
    pub fn stride(&self, axis: usize) -> isize {
        // A constant tells the optimiser that a row is contiguous.
        if axis == N - 1 { 1 } else { self.strides[axis] }
    }

    /// Where a cell of the region is.
    #[inline]
    pub fn index(&self, cell: [isize; N]) -> usize {
        let mut index = 0;
        for (axis, x) in cell.into_iter().enumerate() {
            index += (x - self.region.start[axis]) * self.stride(axis);
        }
        index as usize
    }

    /// Where each row of `part` is.
    #[inline]
    pub fn rows(self, part: &Region<N>) -> impl Iterator<Item = Range<usize>> + use<N> {
        let len = part.row_len();
        part.rows().map(move |first| self.index(first)).map(move |start| start..start + len)
    }

    /// Appends the cells of `part` to `packed`.
    pub fn pack<T: Clone>(&self, cells: &[T], part: &Region<N>, packed: &mut Vec<T>) {
        packed.reserve_exact(part.len());
        if part.row_len() == 1 {
            // A call of `memcpy` for each cell of a column would take several times as long.
            packed.extend(self.rows(part).map(|row| cells[row.start].clone()));
        } else {
            self.rows(part).for_each(|row| packed.extend_from_slice(&cells[row]));
        }
    }

    /// Takes the cells of `part` from the front of `packed`.
    pub fn unpack<T: Clone>(&self, cells: &mut [T], part: &Region<N>, packed: &mut &[T]) {
        let values = packed.split_off(..part.len()).expect("all processors have the same grid");
        if part.row_len() == 1 {
            self.rows(part).zip(values).for_each(|(row, value)| cells[row.start].clone_from(value));
        } else if !part.is_empty() {
            let rows = self.rows(part).zip(values.chunks(part.row_len()));
            rows.for_each(|(row, values)| cells[row].clone_from_slice(values));
        }
    }

    /// Moves the cells of `part` from their places in this frame to those in `other`, within `cells`.
    /// It leaves any values in the other places.
    pub fn relocate<T: Clone>(&self, cells: &mut [T], part: &Region<N>, other: &Self) {
        let len = part.row_len();
        let mut shift = |from: usize, to: usize| match cells
            .get_disjoint_mut([from..from + len, to..to + len])
        {
            Ok([from, to]) => to.clone_from_slice(from),
            Err(_) if to < from => cells[to..from + len].rotate_left(from - to),
            Err(_) => cells[from..to + len].rotate_right(to - from),
        };
        // Rows keep their order. So no row is overwritten before it has moved, if those that move
        // back go first to last, and those that move on go last to first.
        let places = |first| (self.index(first), other.index(first));
        let mirrored = |first: [isize; N]| {
            from_fn(|axis| {
                if axis == N - 1 {
                    first[axis]
                } else {
                    part.start[axis] + part.end[axis] - 1 - first[axis]
                }
            })
        };
        let back = part.rows().map(places).filter(|(from, to)| to < from);
        let on = part.rows().map(mirrored).map(places).filter(|(from, to)| from < to);
        back.chain(on).for_each(|(from, to)| shift(from, to));
    }

    /// Copies the cells of `from` to those of `to`, which has the same shape and does not overlap it.
    pub fn copy<T: Clone>(&self, cells: &mut [T], from: &Region<N>, to: &Region<N>) {
        for (from, to) in self.rows(from).zip(self.rows(to)) {
            let [from, to] = cells.get_disjoint_mut([from, to]).expect("the regions are apart");
            match (from, to) {
                ([from], [to]) => to.clone_from(from),
                (from, to) => to.clone_from_slice(from),
            }
        }
    }
}
