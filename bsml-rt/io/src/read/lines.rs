//! Reading a text file that needs no options.

use std::error::Error;
use std::path::Path;

use bsml_core::{Par, bsp};

use super::text_file::TextFile;
use crate::FileError;

/// The lines of a text file, without their line ends.
///
/// Each processor reads the lines that start in its even share of the bytes, so all must see the
/// file under this path. A pipe, a device such as `/dev/stdin`, or a compressed file is read by
/// processor 0 and then spread. To keep less than every line in memory, use [`fold_lines`].
///
/// A folder stands for its files, as in [`TextFile::all`]. A file that is being appended to is read
/// up to the length that it had at the start.
///
/// The file is UTF-8, or UTF-16 with a byte-order mark. A line ends with LF, CRLF or CR, and the
/// last one need not end. With the feature `compression`, the file may be compressed with gzip,
/// bzip2, xz or zstd, whatever its name. [`TextFile`] reads other encodings.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("verse.txt");
/// std::fs::write(&path, "\u{feff}one\r\ntwo\r\nthree")?;
///
/// let blocks = bsml_rt::run(2, || read_lines(&path).map(proj))?;
/// assert_eq!(blocks.concat(), ["one", "two", "three"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// **Cost:** two supersteps, h = p − 1 numbers in each. For a pipe, those of [`rebalance`](bsml_library::rebalance)
/// too.
///
/// # Errors
///
/// If the file cannot be read or is no text, or if a line cannot be decoded or is longer than
/// 128 MiB; the error names the first such line. If compressed data is cut short or damaged, or
/// a stretch of over 128 MiB of its text has been compressed more than 500 times.
#[bsp]
#[track_caller]
pub fn read_lines(path: impl AsRef<Path>) -> Result<Par<Vec<String>>, FileError> {
    TextFile::new(path).read_lines()
}

/// Folds each processor's lines of a text file into a state of its own, keeping no line.
///
/// Each processor starts from `init()` and calls `step(&mut state, number, line)` on its lines in
/// order. `number` counts from 1 in the line's file. The lines and the formats are those of
/// [`read_lines`]; of a pipe or a compressed file, processor 0 gets every line.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn sum(path: &std::path::Path) -> Result<i64, FileError> {
///     let sums = fold_lines(path, || 0, |sum, _number, line| {
///         *sum += line.trim().parse::<i64>()?;
///         Ok(())
///     })?;
///     Ok(fold_direct(sums, |a, b| a + b))
/// }
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("numbers.txt");
/// std::fs::write(&path, "1\n2\n3\n")?;
/// assert_eq!(bsml_rt::run(2, || sum(&path))?, 6);
///
/// std::fs::write(&path, "1\n2\nthree\n")?;
/// let error = bsml_rt::run(2, || sum(&path)).unwrap_err();
/// assert!(error.to_string().ends_with(r#"numbers.txt:3: invalid digit found in string: "three""#));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// **Cost:** three supersteps, h = p − 1 numbers in each. To number the lines, all processors but
/// the last read their bytes twice. Memory is the state, the longest line and a small buffer.
///
/// # Errors
///
/// Those of [`read_lines`], and the error of `step`. It names the file, and the number and the text
/// of the first line that failed.
#[bsp]
#[track_caller]
pub fn fold_lines<S: Send>(
    path: impl AsRef<Path>,
    init: impl Fn() -> S + Sync,
    step: impl Fn(&mut S, u64, &str) -> Result<(), Box<dyn Error + Send + Sync>> + Sync,
) -> Result<Par<S>, FileError> {
    TextFile::new(path).fold_lines(init, step)
}
