//! The loop that runs a stencil's closure over a region, and the window that the closure sees.
//!
//! The region is checked once against the memory. A window then only compares each offset with the
//! halo's width, which is the same for all cells, so the optimiser moves that out of the loop.
#![allow(unsafe_code)]

use std::fmt;
use std::marker::PhantomData;
use std::ops::Index;

use crate::layout::{Frame, Region};

/// The cells around one cell of an array, as the closure of a stencil sees them.
///
/// `window[offset]` is the value at that offset from the centre.
///
/// ```
/// use bsml_rt::array::{Grid, Window};
///
/// fn sum_of_sides(u: &Window<isize, 1>) -> isize {
///     u[[-1]] + u[[1]]
/// }
///
/// let sums = bsml_rt::run(2, || {
///     let ring = Grid::new([4]).halo(1).periodic([true]);
///     let mut a = ring.tiles(|[i]| i);
///     ring.iterate(&mut a, 1, sum_of_sides);
///     ring.to_array(&a).to_vec()
/// });
/// assert_eq!(sums, [4, 2, 4, 2]);
/// ```
///
/// # Panics
///
/// Indexing panics if the offset along an axis is more than the width of the halo.
pub struct Window<'a, T, const N: usize> {
    /// All cells within `halo` of it, by `strides`, are in a slice that is borrowed for `'a`.
    centre: *const T,
    strides: [isize; N],
    halo: usize,
    /// It may be a ghost round a periodic axis, less than the axis's length away.
    cell: [isize; N],
    shape: [isize; N],
    borrow: PhantomData<&'a T>,
}

impl<T, const N: usize> Window<'_, T, N> {
    /// The coordinates of the centre.
    ///
    /// ```
    /// let sums = bsml_rt::run(2, || {
    ///     let grid = bsml_rt::array::Grid::new([3]);
    ///     let mut a = grid.tiles(|_| 0);
    ///     grid.iterate(&mut a, 10, |u| u[[0]] + u.cell()[0]);
    ///     grid.to_array(&a).to_vec()
    /// });
    /// assert_eq!(sums, [0, 10, 20]);
    /// ```
    #[inline(always)]
    pub fn cell(&self) -> [isize; N] {
        let mut cell = self.cell;
        for (x, len) in cell.iter_mut().zip(self.shape) {
            *x += if *x < 0 { len } else { 0 } - if *x >= len { len } else { 0 };
        }
        cell
    }
}

impl<T, const N: usize> Index<[isize; N]> for Window<'_, T, N> {
    type Output = T;

    #[inline(always)]
    #[track_caller]
    fn index(&self, offset: [isize; N]) -> &T {
        let (mut distance, mut axis) = (0, 0);
        // A plain loop, because unoptimised builds spend most of a stencil's time here.
        while axis < N {
            if offset[axis].unsigned_abs() > self.halo {
                beyond_the_halo(offset[axis], axis, self.halo);
            }
            distance += offset[axis] * if axis == N - 1 { 1 } else { self.strides[axis] };
            axis += 1;
        }
        // SAFETY: the offset is within the halo; see `centre`.
        unsafe { &*self.centre.offset(distance) }
    }
}

#[cold]
#[inline(never)]
#[track_caller]
fn beyond_the_halo(offset: isize, axis: usize, halo: usize) -> ! {
    panic!(
        "the offset {offset} along axis {axis} is beyond the grid's halo of {halo}\n  \
         help: make the grid with `.halo({})`",
        offset.unsigned_abs()
    )
}

impl<T, const N: usize> fmt::Debug for Window<'_, T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut window = f.debug_struct("Window");
        window.field("cell", &self.cell()).field("halo", &self.halo).finish_non_exhaustive()
    }
}

/// A closure, and how the two arrays lie that it reads and writes.
pub(crate) struct Sweep<'a, F, const N: usize> {
    pub closure: &'a F,
    pub from: Frame<N>,
    pub to: Frame<N>,
    pub halo: usize,
    /// Of the whole array.
    pub shape: [isize; N],
}

impl<F, const N: usize> Sweep<'_, F, N> {
    /// Calls the closure for each cell of `region`, with its window in `from` and its place in `to`.
    pub fn run<T, U>(&self, region: &Region<N>, from: &[T], to: &mut [U])
    where
        F: Fn(&Window<'_, T, N>, &mut U),
    {
        if region.is_empty() {
            return;
        }
        #[cfg(target_arch = "x86_64")]
        if std::is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2.
            return unsafe { self.with_avx2(region, from, to) };
        }
        self.portable(region, from, to);
    }

    #[inline(never)]
    fn portable<T, U>(&self, region: &Region<N>, from: &[T], to: &mut [U])
    where
        F: Fn(&Window<'_, T, N>, &mut U),
    {
        self.inline_rows(region, from, to);
    }

    /// Rust never fuses or reorders arithmetic, so wider vectors give the same bits.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    #[inline(never)]
    fn with_avx2<T, U>(&self, region: &Region<N>, from: &[T], to: &mut [U])
    where
        F: Fn(&Window<'_, T, N>, &mut U),
    {
        self.inline_rows(region, from, to);
    }

    /// LLVM inlines a closure of any size if it has one caller, and a loop vectorises only then. A
    /// direct call would copy `rows` into both versions first. This call becomes direct only after
    /// `rows` has been optimised, with the closure in it.
    #[inline(always)]
    #[allow(clippy::single_element_loop)]
    fn inline_rows<T, U>(&self, region: &Region<N>, from: &[T], to: &mut [U])
    where
        F: Fn(&Window<'_, T, N>, &mut U),
    {
        for rows in [Self::rows as fn(&Self, &Region<N>, &[T], &mut [U])] {
            rows(self, region, from, to);
        }
    }

    #[inline(always)]
    fn rows<T, U>(&self, region: &Region<N>, from: &[T], to: &mut [U])
    where
        F: Fn(&Window<'_, T, N>, &mut U),
    {
        let Self { closure, halo, shape, .. } = *self;
        assert!(from.len() == self.from.len() && self.from.region().encloses(&region.grown(halo)));
        let strides = std::array::from_fn(|axis| self.from.stride(axis));
        for first in region.rows() {
            let start = self.from.index(first);
            let row = &mut to[self.to.index(first)..][..region.row_len()];
            for (x, out) in row.iter_mut().enumerate() {
                let mut cell = first;
                cell[N - 1] += x as isize;
                // SAFETY: the cell and all within `halo` of it are in the frame, as asserted.
                let centre = unsafe { from.as_ptr().add(start + x) };
                (*closure)(
                    &Window { centre, strides, halo, cell, shape, borrow: PhantomData },
                    out,
                );
            }
        }
    }
}
