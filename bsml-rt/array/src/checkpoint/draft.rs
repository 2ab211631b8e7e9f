//! Writing a checkpoint.

use std::any::type_name;
use std::path::{Path, PathBuf};
use std::{fmt, io};

use bsml_core::layer::Open;
use bsml_core::{Message, Par, bsp, bsp_p, par, pid, proj};
use bsml_io::FileError;
use bsml_io::layer::{agree, error, on_first, write_file};
use bsml_io::npy::layer::Block;

use super::folder::{self, Cleanup};
use super::items;
use super::manifest::{self, Entry, Kind, Manifest, Storage};
use super::numbers::{Numbers, checksum};
use crate::grid::Grid;
use crate::operations::npy::block_of;
use crate::tile::Tile;

/// A checkpoint that is being written; see [`Checkpoint::create`](super::Checkpoint::create).
///
/// Each entry goes to the disk when it is added. Dropping a draft removes it, and leaves the
/// checkpoint before as it is. [The module](super) has an example.
///
/// # Errors
///
/// Adding an entry fails if its name is taken, if a write fails, or if an element would not be read
/// back equal. After a failed write, the draft cannot be committed.
#[must_use = "a draft is removed unless it is committed"]
pub struct Draft {
    /// As the caller named it.
    root: PathBuf,
    folder: PathBuf,
    manifest: Manifest,
    /// The first write that has failed.
    failure: Option<FileError>,
    _cleanup: Par<Option<Cleanup>>,
}

/// An entry, before it is written.
struct Heading<'a> {
    name: &'a str,
    kind: Kind,
    shape: Vec<usize>,
}

impl Draft {
    #[bsp]
    #[track_caller]
    pub(super) fn start(root: &Path) -> Result<Self, FileError> {
        let folder = root.join(on_first(root, || folder::start_draft(root))?);
        let _cleanup = par!((pid() == 0).then(|| Cleanup(folder.clone())));
        Ok(Self {
            root: root.to_owned(),
            folder,
            manifest: Manifest::new(),
            failure: None,
            _cleanup,
        })
    }

    /// Adds a replicated value, such as the number of the step.
    ///
    /// **Cost:** five supersteps, h = p − 1 numbers in each.
    ///
    /// # Errors
    ///
    /// See [`Draft`].
    #[bsp]
    #[track_caller]
    pub fn value<T: Message>(&mut self, name: &str, value: &T) -> Result<(), FileError> {
        let heading = self.heading(name, Kind::Value, &[])?;
        self.add_items(heading, Vec::new(), par!((pid() == 0).then_some(value)), |&value| {
            value.into_iter()
        })
    }

    /// Adds a distributed list.
    ///
    /// **Cost:** five supersteps for numbers, and six for other types; h = p − 1 numbers, and a checksum
    /// for each 2 MiB of other types. Beyond its block, a processor needs at most 8 MiB and two copies
    /// of an element.
    ///
    /// # Errors
    ///
    /// See [`Draft`].
    #[bsp]
    #[track_caller]
    pub fn list<T: Message>(&mut self, name: &str, dl: &Par<Vec<T>>) -> Result<(), FileError> {
        let lens = proj!(par!(|dl| dl.len()));
        let len = lens.iter().sum();
        let heading = self.heading(name, Kind::List, &[len])?;
        let Some(numbers) = Numbers::get() else {
            return self.add_items(heading, Vec::new(), par!(|dl| dl), |&dl| dl.iter());
        };
        let own = par!(|dl| {
            let start = lens[..pid()].iter().sum();
            (Block::of_list(len, start..start + dl.len()), &dl[..])
        });
        self.add_numbers(heading, numbers, own)
    }

    /// Adds an array on `grid`. Its ghosts, and so its border, are not saved.
    ///
    /// **Cost:** four supersteps for numbers, and five for other types; otherwise as [`list`](Self::list).
    ///
    /// # Errors
    ///
    /// See [`Draft`].
    ///
    /// # Panics
    ///
    /// If the array was made for another grid.
    #[bsp]
    #[track_caller]
    pub fn array<T: Message + Default, const N: usize>(
        &mut self,
        name: &str,
        grid: &Grid<N>,
        a: &Par<Tile<T, N>>,
    ) -> Result<(), FileError> {
        a.open().assert_on(grid);
        let heading = self.heading(name, Kind::Array, &grid.shape())?;
        if let Some(numbers) = Numbers::get() {
            return self.add_numbers(heading, numbers, par!(|a| (block_of(a), &a.values[..])));
        }
        let blocks = (0..bsp_p())
            .map(|processor| grid.cut.block(processor))
            .filter(|block| !block.is_empty());
        let blocks = blocks
            .map(|block| manifest::Block { start: block.start.to_vec(), end: block.end.to_vec() });
        self.add_items(heading, blocks.collect(), par!(|a| a), |&a| {
            a.frame.rows(&a.block).flat_map(|row| &a.values[row])
        })
    }

    /// Makes this the checkpoint that [`open`](super::Checkpoint::open) gives, and removes the one before.
    ///
    /// Once it returns, the checkpoint is on the disk.
    ///
    /// **Cost:** one superstep, a broadcast.
    ///
    /// # Errors
    ///
    /// If a write to the draft has failed, now or earlier. `open` then gives the checkpoint before, or
    /// this one, whole, if only the last sync has failed.
    #[track_caller]
    pub fn commit(self) -> Result<(), FileError> {
        let Self { root, folder, manifest, failure, .. } = &self;
        match failure {
            Some(failure) => Err(failure.clone()),
            None => on_first(root, || folder::commit(root, folder, &manifest.files())),
        }
    }

    fn heading<'a>(
        &self,
        name: &'a str,
        kind: Kind,
        shape: &[usize],
    ) -> Result<Heading<'a>, FileError> {
        if self.manifest.entries.contains_key(name) {
            return Err(error(&self.root, format!("the draft already has an entry {name:?}")));
        }
        Ok(Heading { name, kind, shape: shape.to_vec() })
    }

    #[bsp]
    #[track_caller]
    fn add_numbers<T: Message>(
        &mut self,
        heading: Heading<'_>,
        numbers: &Numbers<T>,
        own: Par<(Block, &[T])>,
    ) -> Result<(), FileError> {
        let (file, len) =
            (self.manifest.unused_file(heading.name, "npy"), (numbers.file_len)(&heading.shape));
        let shares = write_file(own, &self.folder.join(&file), len, |(block, values), part| {
            numbers.write(part, len, &block, values)
        });
        let shares = self.unless_failed(shares)?;
        let crc32 = checksum(proj!(shares));
        self.record::<T>(heading, file, len, Storage::Npy { crc32 });
        Ok(())
    }

    /// Encodes the `elements` of each processor twice: first to check and to measure them, and then into
    /// their place in the file.
    #[bsp]
    #[track_caller]
    fn add_items<'a, T: Message, V: Send, I: Iterator<Item = &'a T>>(
        &mut self,
        heading: Heading<'_>,
        blocks: Vec<manifest::Block>,
        own: Par<V>,
        elements: impl Fn(&V) -> I + Sync,
    ) -> Result<(), FileError> {
        let name = heading.name;
        let measured = par!(|&own| {
            let chunks = items::encode(elements(own), items::comes_back, |_| Ok(()));
            chunks.map_err(|why| io::Error::other(format!("{name:?} cannot be saved: {why}")))
        });
        let chunks = proj!(agree(&self.root, measured)?);
        let size = |chunks: &[Vec<manifest::Chunk>]| {
            chunks.iter().flatten().map(|chunk| chunk.bytes as u64).sum()
        };

        let extension = if heading.kind == Kind::Value { "cbor" } else { "cborseq" };
        let (file, len) = (self.manifest.unused_file(name, extension), size(&chunks));
        let written = write_file(own, &self.folder.join(&file), len, |own, part| {
            let mut end = size(&chunks[..pid()]);
            let write = |bytes: &[u8]| {
                end += bytes.len() as u64;
                part.write_at(end - bytes.len() as u64, bytes)
            };
            if items::encode(elements(&own), |_, _| Ok(()), write)? != chunks[pid()] {
                return Err(io::Error::other("an element changed while it was being saved"));
            }
            Ok(())
        });
        self.unless_failed(written)?;
        self.record::<T>(heading, file, len, Storage::Cbor { chunks: chunks.concat(), blocks });
        Ok(())
    }

    fn unless_failed<R>(&mut self, outcome: Result<R, FileError>) -> Result<R, FileError> {
        outcome.inspect_err(|failure| _ = self.failure.get_or_insert_with(|| failure.clone()))
    }

    fn record<T: Message>(
        &mut self,
        heading: Heading<'_>,
        file: String,
        bytes: u64,
        storage: Storage,
    ) {
        let Heading { name, kind, shape } = heading;
        let (rust_type, dtype) =
            (type_name::<T>().into(), Numbers::<T>::get().map(|numbers| (numbers.dtype)()));
        self.manifest
            .entries
            .insert(name.into(), Entry { kind, rust_type, dtype, shape, file, bytes, storage });
    }
}

impl fmt::Debug for Draft {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries = self.manifest.entries.keys();
        f.debug_struct("Draft").field("path", &self.root).field("entries", &entries).finish()
    }
}
