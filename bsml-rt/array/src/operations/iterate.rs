//! Many sweeps of one stencil.
//!
//! The sweeps go in **passes**. A pass of `d` sweeps starts with one exchange of a halo that is `d`
//! times as wide as the grid's. Each sweep then also computes the ghosts that the later ones read,
//! as their owners do.
//!
//! Within a pass, the sweeps alternate between two buffers, and go through the block one **patch** at
//! a time, so that the patch stays in the cache for all of them (time skewing). Each sweep shifts
//! the patch back by the halo's width on every axis. A cell's window in the sweep before then lies in
//! this patch or in earlier ones; and so do all the windows that needed the value which it overwrites.

use std::array::from_fn;
use std::panic::Location;

use bsml_core::layer::{self, Open};
use bsml_core::{Message, Par};
use bsml_io::npy::layer::with_capacity;

use crate::grid::Grid;
use crate::halo::Halo;
use crate::layout::{Frame, Reach, Region};
use crate::tile::Tile;
use crate::window::{Sweep, Window};

/// The most layers of ghosts in a pass. More would save little traffic, and overflow the cache.
const DEEPEST: usize = 16;

/// A sweep may recompute this fraction of a block, and as many cells more as take about the time of
/// a superstep in shared memory.
const RECOMPUTED_FRACTION: usize = 16;
const RECOMPUTED_CELLS: usize = 1024;

/// The bytes that a pass keeps in use at a time: they fit the second-level cache of current processors.
const CACHE: usize = 512 << 10;

/// A patch has at least so many cells, which makes the time to start on it negligible.
const PATCH: usize = 4096;

impl<const N: usize> Grid<N> {
    /// Sweeps `steps` times over `a`. In a sweep, each cell becomes `next` of its window in the
    /// result of the sweep before, as in Jacobi's method.
    ///
    /// `next` is local code, and must be pure. Several sweeps run over cells while they are in the
    /// cache, and a processor recomputes some of its neighbours' cells to save supersteps. The result
    /// has the same bits as one sweep at a time would give, for any number of processors.
    ///
    /// The border stays as it is. Where two tiles have the same ghost in the border, they must have the
    /// same value for it, as after [`set_border`](Self::set_border). The other ghosts are stale
    /// afterwards.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// let (binomials, count) = bsml_rt::run(2, || {
    ///     let grid = bsml_rt::array::Grid::new([20]).halo(1);
    ///     let mut row = grid.tiles(|[i]| u32::from(i == 0));
    ///     grid.iterate(&mut row, 4, |u| u[[-1]] + u[[0]]);
    ///     let count = supersteps();
    ///     (grid.to_array(&row).to_vec(), count)
    /// });
    /// assert_eq!((&binomials[..6], count), (&[1, 4, 6, 4, 1, 0][..], 1));
    /// ```
    ///
    /// **Cost:** ⌈`steps`/d⌉ supersteps, static, each with a halo of d times the grid's width. The
    /// depth d is from 1 to 16, and depends only on the grid. From the first call on, the tile keeps a
    /// second buffer of its own size.
    #[track_caller]
    pub fn iterate<T: Message + Default>(
        &self,
        a: &mut Par<Tile<T, N>>,
        steps: usize,
        next: impl Fn(&Window<'_, T, N>) -> T + Sync,
    ) {
        let (at, tile) = (Location::caller(), a.open());
        tile.assert_on(self);
        layer::replicated("`Grid::iterate`");
        if steps == 0 {
            return;
        }
        // Passes of about one length need the least halo.
        let deepest = if steps > 1 { self.depth() } else { 1 };
        let depth = steps.div_ceil(steps.div_ceil(deepest));
        let border = if depth > 1 { self.halo } else { 0 };
        let reach = Reach { width: depth * self.halo, border, ..self.reach() };
        // With room for the deepest halo, no later call has to move the cells again.
        let needed = self.clip(tile.block.grown(deepest * self.halo), self.halo);
        layer::locally("`Grid::iterate`", at, || make_room(tile, needed));

        let Tile { block, frame, ref mut values, ref mut scratch, .. } = *tile;
        let closure = &move |window: &Window<'_, T, N>, out: &mut T| *out = next(window);
        let sweep =
            Sweep { closure, from: frame, to: frame, halo: self.halo, shape: self.all().end };
        let halo = Halo::kept(&mut scratch.deep_halo, &self.cut, reach);
        for done in (0..steps).step_by(depth) {
            halo.update(at, &frame, values, |_| ());
            layer::locally("`Grid::iterate`", at, || {
                if done == 0 {
                    self.copy_border(&frame, values, &mut scratch.values);
                }
                let sweeps = depth.min(steps - done);
                self.pass(&block, sweeps, size_of::<T>(), |index, region| match index % 2 {
                    0 => sweep.run(region, values, &mut scratch.values),
                    _ => sweep.run(region, &scratch.values, values),
                });
                if sweeps % 2 == 1 {
                    std::mem::swap(values, &mut scratch.values);
                }
            });
        }
    }

    /// The most sweeps in a pass. It is the same on all processors, and on every run.
    fn depth(&self) -> usize {
        let (block, parts) = (self.cut.smallest(), self.cut.parts());
        let has_ghosts = |axis: usize| parts[axis] > 1 || self.periodic[axis];
        let cells: usize = block.iter().product();
        let is_worthwhile = |depth: &usize| {
            // A halo that is no wider than a block adds no neighbour.
            let is_near = |axis: usize| !has_ghosts(axis) || depth * self.halo <= block[axis];
            // The average sweep computes half of the first one's extra layers, on both sides.
            let extra = |axis: usize| if has_ghosts(axis) { (depth - 1) * self.halo } else { 0 };
            let computed =
                (0..N).map(|axis| block[axis] + extra(axis)).fold(1, usize::saturating_mul);
            (0..N).all(is_near)
                && computed <= cells + cells / RECOMPUTED_FRACTION + RECOMPUTED_CELLS
        };
        let deepest = if cells == 0 { 1 } else { DEEPEST / self.halo.max(1) };
        (2..=deepest).take_while(is_worthwhile).last().unwrap_or(1)
    }

    fn copy_border<T: Clone>(&self, frame: &Frame<N>, from: &[T], to: &mut [T]) {
        let stored = *frame.region();
        for row in stored.without(self.clip(stored, 0)).flat_map(|slab| frame.rows(&slab)) {
            to[row.clone()].clone_from_slice(&from[row]);
        }
    }

    /// Calls `run` with the number of a sweep and a region of it, in an order in which they can be
    /// computed, until `sweeps` sweeps over `block` are done.
    fn pass(
        &self,
        block: &Region<N>,
        sweeps: usize,
        cell_size: usize,
        mut run: impl FnMut(usize, &Region<N>),
    ) {
        if sweeps == 1 {
            return run(0, block);
        }
        let due = |sweep: usize| self.clip(block.grown((sweeps - 1 - sweep) * self.halo), 0);
        let (first, skew) = (due(0), (sweeps - 1) * self.halo);
        let size = patch_size(first.shape(), skew, self.halo, cell_size);
        let counts = from_fn(|axis| (first.extent(axis) + skew).div_ceil(size[axis]));
        // The first axis goes fastest: the patches are thin along it, and follow each other in the cache.
        for mut place in Region::<N>::of_shape(counts).reversed().cells() {
            place.reverse();
            for sweep in 0..sweeps {
                let patch = Region::new(|axis| {
                    let (size, back) = (size[axis] as isize, (sweep * self.halo) as isize);
                    let start = first.start[axis] + place[axis] * size - back;
                    start..start + size
                });
                run(sweep, &patch.intersection(&due(sweep)));
            }
        }
    }
}

/// The size of the patches of a region of this `shape`, which the last sweep shifts by `skew`.
fn patch_size<const N: usize>(
    shape: [usize; N],
    skew: usize,
    halo: usize,
    cell_size: usize,
) -> [usize; N] {
    let mut size = shape.map(|len| len + skew);
    let cells = CACHE / (2 * cell_size.max(1));
    if shape.iter().product::<usize>() <= cells {
        return size;
    }
    // The cache holds so many layers along the first axis, in both buffers. Rows get the room first.
    let mut room = cells / (skew + 2 * halo + 1);
    for axis in (1..N).rev() {
        let least = 4 * halo.max(2);
        let pieces = shape[axis].div_ceil((room / least.pow(axis as u32 - 1)).max(least));
        size[axis] = size[axis].div_ceil(pieces);
        room /= size[axis].min(shape[axis]);
    }
    size[0] = PATCH.div_ceil(size[1..].iter().product());
    size
}

/// Makes both buffers of `tile` hold the `needed` region.
fn make_room<T: Default, const N: usize>(tile: &mut Tile<T, N>, needed: Region<N>) {
    if !tile.frame.region().encloses(&needed) {
        tile.scratch.values = Vec::new();
        let (old, frame) = (tile.frame, Frame::new(needed));
        let mut values = with_capacity(frame.len());
        for (from, to) in old.rows(&tile.visible).zip(frame.rows(&tile.visible)) {
            values.resize_with(to.start, T::default);
            values.extend(tile.values[from].iter_mut().map(std::mem::take));
        }
        values.resize_with(frame.len(), T::default);
        (tile.frame, tile.values) = (frame, values);
    }
    if tile.scratch.values.len() != tile.frame.len() {
        tile.scratch.values = with_capacity(tile.frame.len());
        tile.scratch.values.resize_with(tile.frame.len(), T::default);
    }
}
