//! Halo updates, and the sweep that overlaps one.

use std::panic::Location;

use bsml_core::layer::{self, Open};
use bsml_core::{Message, Par};

use crate::grid::Grid;
use crate::halo::Halo;
use crate::layout::Region;
use crate::tile::Tile;
use crate::window::{Sweep, Window};

impl<const N: usize> Grid<N> {
    /// Gives each ghost the value of the cell that it stands for. The border stays as it is.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// let seen = bsml_rt::run(2, || {
    ///     let ring = bsml_rt::array::Grid::new([4]).halo(1).periodic([true]);
    ///     let mut a = ring.tiles(|[i]| i);
    ///     ring.update_halos(&mut a);
    ///     proj(parfun(a, |tile| tile.with_halo().to_vec()))
    /// });
    /// assert_eq!(seen, [[3, 0, 1, 2], [1, 2, 3, 0]]);
    /// ```
    ///
    /// **Cost:** one superstep, static, with one message from each of the
    /// [`neighbours`](Self::neighbours); h is the number of ghosts. The first call makes a plan and
    /// buffers, which the tile keeps. On MPI, later calls allocate nothing if `T` is a primitive. Time
    /// and memory follow the neighbours, not p.
    #[track_caller]
    pub fn update_halos<T: Message + Default>(&self, a: &mut Par<Tile<T, N>>) {
        let tile = a.open();
        tile.assert_on(self);
        let halo = Halo::kept(&mut tile.scratch.halo, &self.cut, self.reach());
        halo.update(Location::caller(), &tile.frame, &mut tile.values, |_| ());
    }

    /// Updates the halos of `from`, and calls `compute` for each own cell of `to`, with the window
    /// around the same cell of `from`.
    ///
    /// `compute` is local code. It is called once per cell, in no fixed order: the cells that need
    /// no ghost are computed while the halos travel.
    ///
    /// ```
    /// let slopes = bsml_rt::run(2, || {
    ///     let grid = bsml_rt::array::Grid::new([4]).halo(1);
    ///     let (mut squares, mut slopes) = (grid.tiles(|[i]| i * i), grid.tiles(|_| 0.0));
    ///     grid.set_border(&mut squares, |[i]| i * i);
    ///     grid.stencil(&mut squares, &mut slopes, |u, out| *out = (u[[1]] - u[[-1]]) as f64 / 2.0);
    ///     grid.to_array(&slopes).to_vec()
    /// });
    /// assert_eq!(slopes, [0.0, 2.0, 4.0, 6.0]);
    /// ```
    ///
    /// **Cost:** one superstep, that of [`update_halos`](Self::update_halos).
    #[track_caller]
    pub fn stencil<T: Message + Default, U: Message + Default>(
        &self,
        from: &mut Par<Tile<T, N>>,
        to: &mut Par<Tile<U, N>>,
        compute: impl Fn(&Window<'_, T, N>, &mut U) + Sync,
    ) {
        let (at, from, to) = (Location::caller(), from.open(), to.open());
        from.assert_on(self);
        to.assert_on(self);
        let (shape, interior) = (self.all().end, self.interior(&from.block));
        let sweep =
            Sweep { closure: &compute, from: from.frame, to: to.frame, halo: self.halo, shape };

        let halo = Halo::kept(&mut from.scratch.halo, &self.cut, self.reach());
        halo.update(at, &from.frame, &mut from.values, |values| {
            sweep.run(&interior, values, &mut to.values);
        });
        layer::locally("`Grid::stencil`", at, || {
            for slab in from.block.without(interior) {
                sweep.run(&slab, &from.values, &mut to.values);
            }
        });
    }

    /// The cells of `block` whose windows have no cell of another processor.
    fn interior(&self, block: &Region<N>) -> Region<N> {
        let (all, width) = (self.all(), self.halo as isize);
        Region::new(|axis| {
            let wraps_to_another = self.periodic[axis] && block.range(axis) != all.range(axis);
            let margin = |is_edge: bool| if is_edge && !wraps_to_another { 0 } else { width };
            let (start, end) = (block.start[axis], block.end[axis]);
            start + margin(start == 0)..end - margin(end == all.end[axis])
        })
    }
}
