//! Collecting a whole array.

use bsml_core::layer::Open;
use bsml_core::{Message, Par, bsp, par, proj};
use ndarray::{Array, Dim, Dimension};

use crate::grid::Grid;
use crate::layout::Frame;
use crate::tile::{Tile, dimension};

impl<const N: usize> Grid<N> {
    /// The whole array, replicated, and without ghosts.
    ///
    /// ```
    /// let grid_of_sums = bsml_rt::run(4, || {
    ///     let grid = bsml_rt::array::Grid::new([3, 5]);
    ///     grid.to_array(&grid.tiles(|[i, j]| i + j))
    /// });
    /// assert_eq!((grid_of_sums.dim(), grid_of_sums[[2, 4]]), ((3, 5), 6));
    /// ```
    ///
    /// **Cost:** one superstep, in which every processor receives all the cells. For a large array,
    /// use [`write_npy`](Self::write_npy).
    #[bsp(phases = 1)]
    #[track_caller]
    pub fn to_array<T: Message + Default>(&self, a: &Par<Tile<T, N>>) -> Array<T, Dim<[usize; N]>>
    where
        Dim<[usize; N]>: Dimension,
    {
        a.open().assert_on(self);
        let blocks = proj!(par!(|a| {
            let mut packed = Vec::new();
            a.frame.pack(&a.values, &a.block, &mut packed);
            packed
        }));
        let frame = Frame::new(self.all());
        let mut values = vec![T::default(); frame.len()];
        for (processor, block) in blocks.into_iter().enumerate() {
            frame.unpack(&mut values, &self.cut.block(processor), &mut &block[..]);
        }
        Array::from_shape_vec(dimension(self.shape()), values).expect("the values have that shape")
    }
}
