//! Arrays in NumPy's files.

use std::path::Path;

use bsml_core::layer::Open;
use bsml_core::{Message, Par, bsp, par};
use bsml_io::FileError;
use bsml_io::layer::{agree, open_file, write_file};
use bsml_io::npy::Element;
use bsml_io::npy::layer::{Block, Source, file_len, write_block};

use crate::grid::Grid;
use crate::tile::Tile;

impl<const N: usize> Grid<N> {
    /// Reads a `.npy` file of this grid's shape. The ghosts are `T::default()`.
    ///
    /// Each processor reads only its own cells, so all must see the file. It may have version 1 to 3
    /// of the format, either byte order, and C or Fortran order. Cells of type `[T; K]` take one more
    /// axis of the file. [`npy_shape`](crate::array::npy_shape) tells which grid a file needs.
    ///
    /// ```
    /// use bsml_rt::array::{Grid, npy_shape};
    /// use bsml_rt::prelude::*;
    ///
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("table.npy");
    /// bsml_rt::run(4, || {
    ///     let grid = Grid::new([3, 5]);
    ///     grid.write_npy(&grid.tiles(|[i, j]| (i * j) as f32), &path)
    /// })?;
    /// let table = bsml_rt::run(3, || -> Result<_, FileError> {
    ///     let grid = Grid::<2>::new(npy_shape(&path)?);
    ///     Ok(grid.to_array(&grid.read_npy::<f32>(&path)?))
    /// })?;
    /// assert_eq!(table[[2, 4]], 8.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// **Cost:** two supersteps, h = p − 1 numbers in each. Beyond its tile, a processor needs 256 KiB.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, has another [type](Element) or shape, is truncated, or is not a
    /// `.npy` file of numbers. That is found before the tiles are allocated.
    #[bsp]
    #[track_caller]
    pub fn read_npy<T: Element + Message + Default>(
        &self,
        path: impl AsRef<Path>,
    ) -> Result<Par<Tile<T, N>>, FileError> {
        self.assert_machine();
        let path = path.as_ref();
        let (file, len) = open_file(path)?;
        let tiles = par!(|file| {
            let source = Source::new(file, len)?;
            source.expect::<T>(&self.shape())?;
            let mut tile = Tile::blank(self);
            source.read_block(&block_of(&tile), &mut tile.values, &mut |_, _| ())?;
            Ok(tile)
        });
        agree(path, tiles)
    }

    /// Writes the array, without its ghosts, as a `.npy` file in C order.
    ///
    /// As with `write_lines`, each processor writes its own cells into a new file, which takes the
    /// target's place only once all of it is on the disk. [`read_npy`](Self::read_npy) has an example.
    ///
    /// **Cost:** three supersteps, h = p − 1 numbers in each. Beyond its tile, a processor needs at most
    /// 6 MiB. Unless the last axes are [`whole`](Self::whole), each row of a block is a write of its own.
    ///
    /// # Errors
    ///
    /// If the target is write-protected or is a pipe or a device, if its folder takes no new file, or
    /// if a write fails. The target is then as it was before.
    #[bsp]
    #[track_caller]
    pub fn write_npy<T: Element + Message + Default>(
        &self,
        a: &Par<Tile<T, N>>,
        path: impl AsRef<Path>,
    ) -> Result<(), FileError> {
        a.open().assert_on(self);
        let written =
            write_file(par!(|a| a), path.as_ref(), file_len::<T>(&self.shape()), |tile, part| {
                write_block(part, &block_of(tile), &tile.values, &mut |_, _| ())
            });
        written.map(drop)
    }
}

/// A tile's own cells, as a part of a file.
pub(crate) fn block_of<T, const N: usize>(tile: &Tile<T, N>) -> Block {
    Block {
        shape: tile.grid.shape().to_vec(),
        start: tile.block.start.map(|x| x as usize).to_vec(),
        extents: tile.block.shape().to_vec(),
        origin: tile.frame.index(tile.block.start),
        strides: (0..N).map(|axis| tile.frame.stride(axis) as usize).collect(),
    }
}
