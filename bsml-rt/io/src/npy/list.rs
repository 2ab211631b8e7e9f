//! The functions that all processors call.

use std::fs::File;
use std::io;
use std::path::Path;

use bsml_core::{Par, bsp, par, pid, proj};
use bsml_library::block_range;

use super::block::{Block, Source, file_len, write_block};
use super::element::Element;
use super::header::shape_text;
use super::memory::filled;
use crate::FileError;
use crate::layer::{agree, error, on_first, open_file, write_file};

/// Reads a `.npy` file as a list in even blocks: a file of shape (n,) as numbers, or one of shape
/// (n, K) as rows `[T; K]`.
///
/// Each processor reads only its own block, so all must see the file. [The module](crate::npy) has an
/// example.
///
/// **Cost:** two supersteps, h = p − 1 numbers in each. Beyond its block, a processor needs 256 KiB.
///
/// # Errors
///
/// If the file cannot be read, has another [type](Element) or shape, is truncated, or is not a `.npy`
/// file of numbers. Nothing is allocated for more data than the file has.
#[bsp]
#[track_caller]
pub fn read_npy<T: Element>(path: impl AsRef<Path>) -> Result<Par<Vec<T>>, FileError> {
    let path = path.as_ref();
    let (file, len) = open_file(path)?;
    agree(path, par!(|file| read_own_block(&Source::new(file, len)?)))
}

fn read_own_block<T: Element>(source: &Source) -> io::Result<Vec<T>> {
    source.expect_type::<T>()?;
    let len = match (source.shape(), T::COLUMNS) {
        (&[len], None) => len,
        (&[len, found], Some(columns)) if found == columns => len,
        (shape, columns) => {
            let wanted = columns.map_or("(n,)".into(), |columns| format!("(n, {columns})"));
            let help = match shape {
                [] => "save it with `reshape(1)`".into(),
                [_] => "read it as a list of numbers".into(),
                [_, found] => {
                    format!("read it as a list of `[_; {found}]`, or with `Grid::read_npy`")
                }
                _ => "read it with `Grid::read_npy`".into(),
            };
            let found = shape_text(shape);
            return Err(io::Error::other(format!(
                "it has the shape {found}, not {wanted}; {help}"
            )));
        }
    };
    let own = block_range(len, pid());
    let mut values = filled(T::ZERO, own.len());
    source.read_block(&Block::of_list(len, own), &mut values, &mut |_, _| ())?;
    Ok(values)
}

/// Writes a list as a `.npy` file: numbers with the shape (n,), and rows `[T; K]` with the shape (n, K).
///
/// As with [`write_lines`](crate::write_lines), the processors write side by side into a new file,
/// which takes the target's place only once all of it is on the disk. [The module](crate::npy) has
/// an example.
///
/// **Cost:** four supersteps, h = p − 1 numbers in each. Beyond its block, a processor needs at most 6 MiB.
///
/// # Errors
///
/// If the target is write-protected or is a pipe or a device, if its folder takes no new file, or if
/// a write fails. The target is then as it was before.
#[bsp]
#[track_caller]
pub fn write_npy<T: Element>(dl: &Par<Vec<T>>, path: impl AsRef<Path>) -> Result<(), FileError> {
    let lens = proj!(par!(|dl| dl.len()));
    let len = lens.iter().sum();
    let own = par!(|dl| {
        let start = lens[..pid()].iter().sum();
        (Block::of_list(len, start..start + dl.len()), dl)
    });
    let written = write_file(own, path.as_ref(), file_len::<T>(&[len]), |(block, values), part| {
        write_block(part, &block, values, &mut |_, _| ())
    });
    written.map(drop)
}

/// The shape of the array of `N` dimensions in a `.npy` file, as a grid for it needs.
///
/// ```
/// use bsml_rt::npy::{npy_shape, write_npy};
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("rows.npy");
/// bsml_rt::run(2, || write_npy(&bsml_rt::distribute(5, |_| [0_u8; 3]), &path))?;
/// assert_eq!(bsml_rt::run(2, || npy_shape(&path))?, [5, 3]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// **Cost:** two supersteps, h = p − 1 numbers in each.
///
/// # Errors
///
/// If the file cannot be read, has another number of dimensions, is truncated, or is not a `.npy` file
/// of numbers.
#[bsp]
#[track_caller]
pub fn npy_shape<const N: usize>(path: impl AsRef<Path>) -> Result<[usize; N], FileError> {
    let path = path.as_ref();
    let (_, len) = open_file(path)?;
    let shape = on_first(path, || Ok(Source::new(File::open(path)?, len)?.shape().to_vec()))?;
    shape.try_into().map_err(|shape: Vec<usize>| {
        let (text, found) = (shape_text(&shape), shape.len());
        error(path, format!("it has the shape {text}, of {found} dimensions, not {N}"))
    })
}
