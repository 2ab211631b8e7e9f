//! Moving an array to another grid.

use std::panic::Location;

use bsml_core::layer::{self, Open};
use bsml_core::{Message, Par};
use bsml_io::npy::layer::with_capacity;

use crate::grid::Grid;
use crate::halo::partners;
use crate::layout::{Frame, Reach, Region, Transfer};
use crate::tile::Tile;

impl<const N: usize> Grid<N> {
    /// The same array on `other`, a grid of the same shape. Its ghosts are `T::default()`.
    ///
    /// From rows to columns, this is the transpose that a parallel FFT needs. The cells keep their
    /// coordinates.
    ///
    /// ```
    /// use bsml_rt::array::Grid;
    /// use bsml_rt::prelude::*;
    ///
    /// let columns = bsml_rt::run(2, || {
    ///     let (by_rows, by_columns) = (Grid::new([2, 2]).whole(1), Grid::new([2, 2]).whole(0));
    ///     let a = by_rows.redistribute(by_rows.tiles(|[i, j]| 10 * i + j), &by_columns);
    ///     proj(parfun(a, |tile| tile.view().column(0).to_vec()))
    /// });
    /// assert_eq!(columns, [[0, 10], [1, 11]]);
    /// ```
    ///
    /// **Cost:** one superstep, static, with a message wherever a block of this grid overlaps one of
    /// the other; h is at most a block.
    ///
    /// # Panics
    ///
    /// If `other` has another shape, or was made on a machine with another number of processors.
    #[track_caller]
    pub fn redistribute<T: Message + Default>(
        &self,
        a: Par<Tile<T, N>>,
        other: &Self,
    ) -> Par<Tile<T, N>> {
        let (at, tile, me) = (Location::caller(), a.open(), layer::me());
        tile.assert_on(self);
        other.assert_machine();
        assert!(
            self.shape() == other.shape(),
            "`redistribute` at {at} cannot move an array of shape {:?} to a grid of shape {:?}",
            self.shape(),
            other.shape()
        );
        let transfer = Transfer::new(&self.cut, &other.cut, Reach::BLOCK, me);
        // With no ghosts to read, each message is one region. A contiguous one is sent from where it lies.
        let sent = |index: usize| &transfer.sends[index].1[0];
        let packed: Vec<Vec<T>> = layer::locally("`Grid::redistribute`", at, || {
            let pack = |region: &Region<N>| {
                let mut packed = Vec::new();
                if tile.frame.contiguous(region).is_none() {
                    packed = with_capacity(region.len());
                    tile.frame.pack(&tile.values, region, &mut packed);
                }
                packed
            };
            (0..transfer.sends.len()).map(sent).map(pack).collect()
        });
        let message = |index: usize| match tile.frame.contiguous(sent(index)) {
            Some(range) => &tile.values[range],
            None => &packed[index][..],
        };
        let mut arrived = vec![Vec::new(); transfer.receives.len()];
        layer::exchange_slices(at, &partners(&transfer), message, &mut arrived, || ());

        layer::vector(layer::locally("`Grid::redistribute`", at, || {
            drop(packed);
            let source = |owner: usize| {
                let found = transfer.receives.binary_search_by_key(&owner, |(sender, _)| *sender);
                found.map_or((tile.frame, tile.block, &tile.values), |index| {
                    let region = transfer.receives[index].1[0];
                    (Frame::new(region), region, &arrived[index])
                })
            };
            Tile::from_rows(other, |mut cell, len, values| {
                let end = cell[N - 1] + len as isize;
                while cell[N - 1] < end {
                    let (frame, region, from) = source(self.cut.owner(cell));
                    let next = region.end[N - 1].min(end);
                    values.extend_from_slice(
                        &from[frame.index(cell)..][..next.abs_diff(cell[N - 1])],
                    );
                    cell[N - 1] = next;
                }
            })
        }))
    }
}
