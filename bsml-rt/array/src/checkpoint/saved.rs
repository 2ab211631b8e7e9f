//! Reading a checkpoint.

use std::any::type_name;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::{fmt, io};

use bsml_core::{Message, Par, bsp, par, pid, proj};
use bsml_io::FileError;
use bsml_io::layer::{agree, error, on_first, open_file};
use bsml_io::npy::layer::{Block, Source, filled, shape_text, with_capacity};
use bsml_library::block_range;

use super::draft::Draft;
use super::manifest::{self, Chunk, Entry, Kind, Manifest, Storage, damaged};
use super::numbers::{Numbers, checksum};
use super::{folder, items};
use crate::grid::Grid;
use crate::layout::{Frame, Region};
use crate::operations::npy::block_of;
use crate::tile::Tile;

/// A committed checkpoint, whose entries can be read. It is a replicated value.
///
/// Read what you need before you commit the next checkpoint to its path, which removes this one.
/// [The module](super) has an example.
///
/// # Errors
///
/// Reading an entry fails if there is none of that name, if it has another kind, type or shape, or
/// if its file is damaged or cannot be read. Numbers must have the very type that was saved. Other
/// types must deserialise from what was saved, so a struct may gain a field that has a default.
#[derive(Clone)]
pub struct Checkpoint {
    /// As the caller named it.
    root: PathBuf,
    folder: PathBuf,
    manifest: Manifest,
}

impl Checkpoint {
    /// The checkpoint that was committed last at `path`, or `None` if none has been.
    ///
    /// **Cost:** two supersteps, which are broadcasts; one if there is none.
    ///
    /// # Errors
    ///
    /// If `path` holds something else, if the manifest is damaged, or if a later release wrote it in a
    /// newer format.
    #[track_caller]
    pub fn open(path: impl AsRef<Path>) -> Result<Option<Self>, FileError> {
        let root = path.as_ref();
        let Some(name) = on_first(root, || folder::latest(root))? else { return Ok(None) };
        let folder = root.join(name);
        let manifest = on_first(&folder, || Manifest::read(&folder))?;
        Ok(Some(Self { root: root.to_owned(), folder, manifest }))
    }

    /// Starts the next checkpoint at `path`, a folder that all processors must see.
    ///
    /// The folder is made if it does not exist. Earlier drafts in it are removed, so one job at a time
    /// should write to a path.
    ///
    /// **Cost:** one superstep, a broadcast.
    ///
    /// # Errors
    ///
    /// If `path` is a file, or a folder with other things and no checkpoint in it; or if it cannot be
    /// written.
    #[track_caller]
    pub fn create(path: impl AsRef<Path>) -> Result<Draft, FileError> {
        Draft::start(path.as_ref())
    }

    /// The replicated value that was saved as `name`.
    ///
    /// **Cost:** two supersteps; the second broadcasts the value.
    ///
    /// # Errors
    ///
    /// See [`Checkpoint`].
    #[track_caller]
    pub fn value<T: Message>(&self, name: &str) -> Result<T, FileError> {
        let found = self.find::<T>(name, Kind::Value)?;
        let &[chunk] = found.chunks()? else { return Err(found.malformed()) };
        found.open()?;
        let bytes =
            on_first(&found.path, || items::read_chunk(&File::open(&found.path)?, 0, chunk))?;
        items::decode(&bytes)().map_err(|why| error(&self.root, found.mismatch::<T>(&why)))
    }

    /// The list that was saved as `name`, in even blocks.
    ///
    /// **Cost:** three supersteps for numbers, and two for other types; h = p − 1 numbers in each.
    /// Beyond its block, a processor needs 2 MiB and an element.
    ///
    /// # Errors
    ///
    /// See [`Checkpoint`].
    #[bsp]
    #[track_caller]
    pub fn list<T: Message>(&self, name: &str) -> Result<Par<Vec<T>>, FileError> {
        let found = self.find::<T>(name, Kind::List)?;
        let &[len] = &found.entry.shape[..] else { return Err(found.malformed()) };
        if let Some(numbers) = Numbers::<T>::get() {
            return found.read_numbers(|source| {
                let own = block_range(len, pid());
                let mut values = filled((numbers.zero)(), own.len());
                Ok((
                    numbers.read(
                        source,
                        found.entry.bytes,
                        &Block::of_list(len, own),
                        &mut values,
                    )?,
                    values,
                ))
            });
        }
        let (chunks, file) = (found.chunks()?, found.open()?);
        let blocks = par!(|file| {
            let own = block_range(len, pid());
            let mut values = with_capacity(own.len());
            items::read(
                &file,
                chunks,
                own,
                |why| found.mismatch::<T>(&why),
                |item| values.push(item),
            )?;
            Ok(values)
        });
        agree(&found.path, blocks)
    }

    /// The array that was saved as `name`, on any grid of its shape.
    ///
    /// Its ghosts are `T::default()`, so call [`set_border`](Grid::set_border) again.
    ///
    /// ```
    /// use bsml_rt::array::Grid;
    /// use bsml_rt::checkpoint::Checkpoint;
    ///
    /// let folder = tempfile::tempdir()?;
    /// bsml_rt::run(4, || {
    ///     let (grid, mut draft) = (Grid::new([3, 3]), Checkpoint::create(&folder)?);
    ///     draft.array("products", &grid, &grid.tiles(|[i, j]| i * j))?;
    ///     draft.commit()
    /// })?;
    /// let products = bsml_rt::run(2, || {
    ///     let (grid, saved) = (Grid::new([3, 3]).halo(1), Checkpoint::open(&folder)?.unwrap());
    ///     saved.array::<isize, 2>("products", &grid).map(|a| grid.to_array(&a))
    /// })?;
    /// assert_eq!(products[[2, 2]], 4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// **Cost:** as [`list`](Self::list).
    ///
    /// # Errors
    ///
    /// See [`Checkpoint`].
    #[bsp]
    #[track_caller]
    pub fn array<T: Message + Default, const N: usize>(
        &self,
        name: &str,
        grid: &Grid<N>,
    ) -> Result<Par<Tile<T, N>>, FileError> {
        grid.assert_machine();
        let found = self.find::<T>(name, Kind::Array)?;
        if found.entry.shape != grid.shape() {
            let (saved, wanted) = (shape_text(&found.entry.shape), shape_text(&grid.shape()));
            return Err(error(
                &self.root,
                format!("{name:?} has the shape {saved}, and the grid has {wanted}"),
            ));
        }
        if let Some(numbers) = Numbers::<T>::get() {
            return found.read_numbers(|source| {
                let mut tile = Tile::blank(grid);
                Ok((
                    numbers.read(source, found.entry.bytes, &block_of(&tile), &mut tile.values)?,
                    tile,
                ))
            });
        }
        let Storage::Cbor { chunks, blocks } = &found.entry.storage else {
            return Err(found.malformed());
        };
        let file = found.open()?;
        let tiles =
            par!(|file| read_cells(grid, &file, chunks, blocks, |why| found.mismatch::<T>(&why)));
        agree(&found.path, tiles)
    }

    /// The entry `name`, if it is of this kind and can be a `T`.
    fn find<'a, T: Message>(&'a self, name: &'a str, kind: Kind) -> Result<Found<'a>, FileError> {
        let entries = &self.manifest.entries;
        let Some(entry) = entries.get(name) else {
            return Err(error(
                &self.root,
                format!("it has no entry {name:?}; its entries are {:?}", entries.keys()),
            ));
        };
        if entry.kind != kind {
            return Err(error(
                &self.root,
                format!("{name:?} is {}, not {}", entry.kind.name(), kind.name()),
            ));
        }
        if entry.dtype != Numbers::<T>::get().map(|numbers| (numbers.dtype)()) {
            let (saved, wanted) = (&entry.rust_type, type_name::<T>());
            return Err(error(
                &self.root,
                format!("{name:?} was saved with the type `{saved}`, not `{wanted}`"),
            ));
        }
        Ok(Found { name, entry, path: self.folder.join(&entry.file) })
    }
}

/// An entry that is being read, and its file.
struct Found<'a> {
    name: &'a str,
    entry: &'a Entry,
    path: PathBuf,
}

impl Found<'_> {
    /// Opens the file on each processor, and checks its length.
    #[track_caller]
    fn open(&self) -> Result<Par<File>, FileError> {
        match open_file(&self.path)? {
            (file, len) if len == self.entry.bytes => Ok(file),
            (_, len) => {
                Err(self
                    .damaged(format!("this file has {len} bytes, and had {}", self.entry.bytes)))
            }
        }
    }

    fn chunks(&self) -> Result<&[Chunk], FileError> {
        match &self.entry.storage {
            Storage::Cbor { chunks, .. } => Ok(chunks),
            Storage::Npy { .. } => Err(self.malformed()),
        }
    }

    /// `read` gives a processor's share of the checksum, and its part.
    #[bsp]
    #[track_caller]
    fn read_numbers<V: Send>(
        &self,
        read: impl Fn(&Source) -> io::Result<(u32, V)> + Sync,
    ) -> Result<Par<V>, FileError> {
        let Storage::Npy { crc32 } = self.entry.storage else { return Err(self.malformed()) };
        // The manifest has vouched for the type and the shape, so a header that differs is damage.
        let blame =
            |error: io::Error| if error.raw_os_error().is_some() { error } else { damaged(error) };
        let file = self.open()?;
        let parts = par!(|file| Source::new(file, self.entry.bytes)
            .and_then(|source| read(&source))
            .map_err(blame));
        let parts = agree(&self.path, parts)?;
        if checksum(proj!(par!(|&parts| parts.0))) != crc32 {
            return Err(self.damaged("this file does not have its checksum"));
        }
        Ok(par!(|parts| parts.1))
    }

    fn mismatch<T>(&self, why: &str) -> io::Error {
        let (name, saved, wanted) = (self.name, &self.entry.rust_type, type_name::<T>());
        io::Error::other(format!(
            "{name:?} was saved with the type `{saved}`, and cannot be read as `{wanted}`: {why}"
        ))
    }

    fn damaged(&self, how: impl fmt::Display) -> FileError {
        error(&self.path, damaged(how))
    }

    fn malformed(&self) -> FileError {
        self.damaged(format!("its manifest does not describe {:?} as its kind needs", self.name))
    }
}

/// This processor's tile, from the cells of the `blocks` that were saved.
fn read_cells<T: Message + Default, const N: usize>(
    grid: &Grid<N>,
    file: &File,
    chunks: &[Chunk],
    blocks: &[manifest::Block],
    mismatch: impl Fn(String) -> io::Error,
) -> io::Result<Tile<T, N>> {
    let (mut tile, mut before) = (Tile::blank(grid), 0);
    for block in blocks {
        let (Ok(start), Ok(end)) = (block.start[..].try_into(), block.end[..].try_into()) else {
            return Err(damaged("its manifest has a block with another number of dimensions"));
        };
        let saved = Frame::new(Region::<N> { start, end });
        let own = saved.region().intersection(&tile.block);
        if !own.is_empty() {
            let (first, last) = (saved.index(own.start), saved.index(own.end.map(|end| end - 1)));
            let mut cells = saved.region().cells().skip(first);
            items::read(file, chunks, before + first..before + last + 1, &mismatch, |value| {
                if let Some(cell) = cells.next().filter(|&cell| own.contains(cell)) {
                    tile[cell] = value;
                }
            })?;
        }
        before += saved.len();
    }
    Ok(tile)
}

impl fmt::Debug for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries = self.manifest.entries.keys();
        f.debug_struct("Checkpoint").field("path", &self.root).field("entries", &entries).finish()
    }
}
