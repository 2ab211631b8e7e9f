//! Giving cells their first values.

use bsml_core::layer::Open;
use bsml_core::{Message, Par, bsp, par};
use bsml_io::npy::layer::with_capacity;

use crate::grid::Grid;
use crate::tile::Tile;

impl<const N: usize> Grid<N> {
    /// A new array on this grid, whose cells are `value(cell)`. Its ghosts are `T::default()`.
    ///
    /// `value` is local code. Each processor calls it for its own cells, the last axis fastest.
    ///
    /// ```
    /// use bsml_rt::array::{Grid, ndarray::array};
    ///
    /// let identity = bsml_rt::run(3, || {
    ///     let grid = Grid::new([2, 2]);
    ///     grid.to_array(&grid.tiles(|[i, j]| u8::from(i == j)))
    /// });
    /// assert_eq!(identity, array![[1, 0], [0, 1]]);
    /// ```
    ///
    /// **Cost:** no superstep.
    ///
    /// # Panics
    ///
    /// If the grid was made on a machine with another number of processors.
    #[bsp]
    #[track_caller]
    pub fn tiles<T: Message + Default>(
        &self,
        value: impl Fn([isize; N]) -> T + Sync,
    ) -> Par<Tile<T, N>> {
        self.assert_machine();
        par!(Tile::new(self, |block, frame| {
            let mut values = with_capacity(frame.len());
            for first in block.rows() {
                values.resize_with(frame.index(first), T::default);
                values.extend((0..block.row_len() as isize).map(|x| {
                    let mut cell = first;
                    cell[N - 1] += x;
                    value(cell)
                }));
            }
            values.resize_with(frame.len(), T::default);
            values
        }))
    }

    /// Sets the **border**, the ghosts beyond the edges that do not wrap, to `value(cell)`.
    ///
    /// The border has no owner, so halo updates and sweeps leave it as it is. Coordinates on periodic
    /// axes are reduced to their range before `value`, which is local code, sees them.
    ///
    /// ```
    /// let sums = bsml_rt::run(2, || {
    ///     let grid = bsml_rt::array::Grid::new([3]).halo(1);
    ///     let mut a = grid.tiles(|_| 1);
    ///     grid.set_border(&mut a, |[i]| if i < 0 { 10 } else { 20 });
    ///     grid.iterate(&mut a, 1, |u| u[[-1]] + u[[1]]);
    ///     grid.to_array(&a).to_vec()
    /// });
    /// assert_eq!(sums, [11, 2, 21]);
    /// ```
    ///
    /// **Cost:** no superstep; a call of `value` for each ghost in the border.
    #[bsp]
    #[track_caller]
    pub fn set_border<T: Message + Default>(
        &self,
        a: &mut Par<Tile<T, N>>,
        value: impl Fn([isize; N]) -> T + Sync,
    ) {
        (&*a).open().assert_on(self);
        par!(|a| {
            let border = a.visible.without(self.clip(a.visible, 0));
            border
                .flat_map(|slab| slab.cells())
                .for_each(|cell| a[cell] = value(self.reduce(cell)));
        });
    }
}
