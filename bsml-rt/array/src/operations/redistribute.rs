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
    /// the other; h is at most a block. The new tile takes over the memory of the old. From its second
    /// move on, it also keeps that of the messages for the next.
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
        let (at, mut tile, me) = (Location::caller(), a.open(), layer::me());
        tile.assert_on(self);
        other.assert_machine();
        assert!(
            self.shape() == other.shape(),
            "`redistribute` at {at} cannot move an array of shape {:?} to a grid of shape {:?}",
            self.shape(),
            other.shape()
        );
        // With no ghosts to read, each message is one region.
        let transfer = Transfer::new(&self.cut, &other.cut, Reach::BLOCK, me);
        let (mut kept, mut sends) = (tile.scratch.messages.take(), transfer.sends.iter());
        let arrived = layer::put_static(at, &partners(&transfer), |_| {
            let region = &sends.next().expect("each partner has a message").1[0];
            let mut message =
                kept.as_mut().and_then(Vec::pop).unwrap_or_else(|| with_capacity(region.len()));
            message.clear();
            tile.frame.pack(&tile.values, region, &mut message);
            message
        });

        layer::vector(layer::locally("`Grid::redistribute`", at, || {
            let mut moved = Tile::new(other, |block, frame| reshaped(tile, block, frame));
            for ((_, regions), (_, message)) in transfer.receives.iter().zip(&arrived) {
                moved.frame.unpack(&mut moved.values, &regions[0], &mut &message[..]);
            }
            let messages = arrived.into_iter().map(|(_, message)| message);
            moved.scratch.messages =
                Some(if kept.is_some() { messages.collect() } else { Vec::new() });
            moved
        }))
    }
}

/// The memory of `tile`, laid out as `frame`, with the cells of `block` that it had, and default ghosts.
fn reshaped<T: Clone + Default, const N: usize>(
    tile: Tile<T, N>,
    block: &Region<N>,
    frame: &Frame<N>,
) -> Vec<T> {
    let mut values = tile.values;
    values.reserve_exact(frame.len().saturating_sub(values.len()));
    values.resize_with(frame.len().max(values.len()), T::default);
    tile.frame.relocate(&mut values, &tile.block.intersection(block), frame);
    values.truncate(frame.len());
    values.shrink_to(frame.len() + frame.len() / 4);
    for row in frame.region().without(*block).flat_map(|slab| frame.rows(&slab)) {
        values[row].fill_with(T::default);
    }
    values
}
