//! What other file formats are built on: atomic parallel writing, opening a file on all processors,
//! and errors that all agree on.
//!
//! `bsml-rt` does not re-export this module, which can change in any release.

use std::fmt::Display;
use std::fs::File;
use std::io;
use std::path::Path;

use bsml_core::{Message, Par, bsp, once, par, pid, proj};

use crate::error::{FileError, all_succeeded, not_shared, problem, refusal};
pub use crate::write::output::write_file;
pub use crate::write::part::Part;

/// The error that reads `path: why`.
pub fn error(path: &Path, why: impl Display) -> FileError {
    FileError::new(path, refusal(why))
}

/// Runs `action` on processor 0, and gives its value or its error to all.
///
/// **Cost:** one superstep, a broadcast.
///
/// # Errors
///
/// That of `action`, with `path` and the system's code.
#[bsp(phases = 1)]
#[track_caller]
pub fn on_first<T: Message>(
    path: &Path,
    action: impl Fn() -> io::Result<T> + Sync,
) -> Result<T, FileError> {
    once!(action().map_err(problem)).map_err(|problem| FileError::new(path, problem))
}

/// The processors' values, if all have succeeded.
///
/// **Cost:** one superstep, h = p − 1 outcomes.
///
/// # Errors
///
/// That of the lowest processor that failed, with `path` and the system's code.
#[bsp(phases = 1)]
#[track_caller]
pub fn agree<T: Send>(path: &Path, outcomes: Par<io::Result<T>>) -> Result<Par<T>, FileError> {
    let outcomes = par!(|outcomes| outcomes.map_err(problem));
    all_succeeded(
        path,
        proj!(par!(|&outcomes| outcomes.as_ref().map(drop).map_err(Clone::clone))),
    )?;
    Ok(par!(|outcomes| outcomes.expect("no processor failed")))
}

/// Opens a file for reading on each processor, and gives its length.
///
/// ```
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("data");
/// let len = || bsml_rt::run(2, || bsml_io::layer::open_file(&path).map(|(_, len)| len));
/// assert!(len().unwrap_err().os_error().is_some());
/// std::fs::write(&path, "abc")?;
/// assert_eq!(len()?, 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// **Cost:** one superstep, h = p − 1 numbers.
///
/// # Errors
///
/// If a processor cannot open it, if it is a pipe, a device or a folder, or if the processors see
/// different lengths.
#[bsp(phases = 1)]
#[track_caller]
pub fn open_file(path: &Path) -> Result<(Par<File>, u64), FileError> {
    let opened = par!(open_regular(path).map_err(if pid() == 0 { problem } else { not_shared }));
    let lengths = proj!(par!(|&opened| opened.as_ref().map(|(_, len)| *len).map_err(Clone::clone)));
    let lengths = all_succeeded(path, lengths)?;
    if let Some(other) = lengths.iter().find(|&&len| len != lengths[0]) {
        let why = format!("it has {} bytes on one processor and {other} on another", lengths[0]);
        return Err(error(path, why + "; all must see the same file, and it must not change"));
    }
    Ok((par!(|opened| opened.expect("no processor failed").0), lengths[0]))
}

fn open_regular(path: &Path) -> io::Result<(File, u64)> {
    // Opening a named pipe would wait for its writer.
    let kind = path.metadata()?.file_type();
    if !kind.is_file() {
        let what = if kind.is_dir() { "a folder" } else { "a pipe or a device" };
        return Err(io::Error::other(format!("it is {what}, and this format needs a file")));
    }
    let file = File::open(path)?;
    let len = file.metadata()?.len();
    Ok((file, len))
}
