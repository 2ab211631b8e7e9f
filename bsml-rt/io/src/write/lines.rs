//! Writing a distributed list as a text file, in order.

use std::fmt::{self, Display};
use std::io;
use std::path::Path;

use bsml_core::{Par, bsp};

use super::list::{Format, write_list};
use crate::FileError;

/// Writes each element as a line that ends with LF, in the order of the list.
///
/// The processors write side by side into a new file in the target's folder, which all must see.
/// That file takes the target's place, and its permissions and attributes, only once all have
/// succeeded and the text is on the disk. A symbolic link stays, and the file behind it is replaced.
/// A pipe or a device, such as `/dev/stdout`, is written by processor 0, to which the others send
/// their text. With the feature `compression`, a name that ends in `.gz` is written as gzip.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("squares.txt");
///
/// bsml_rt::run(3, || write_lines(&distribute(4, |i| i * i), &path))?;
/// assert_eq!(std::fs::read_to_string(&path)?, "0\n1\n4\n9\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// **Cost:** three supersteps, h = p − 1 numbers in each. Each element is formatted twice, first to
/// measure it. A pipe takes one more superstep, with h = 1 MiB, per started MiB of each block.
///
/// # Errors
///
/// If the target is write-protected, its folder takes no new file, or a write fails. A file is
/// then as it was before; a pipe has had the lines before the failure.
///
/// # Panics
///
/// As `println!` does, if the target is `/dev/stdout` or `/dev/stderr` and its reader has gone.
/// Under a `#[bsp] fn main`, that ends the job quietly. To get an error instead, name `/dev/fd/1`.
#[bsp]
#[track_caller]
pub fn write_lines<T: Display>(dl: &Par<Vec<T>>, path: impl AsRef<Path>) -> Result<(), FileError> {
    write_list(dl, path.as_ref(), &Lines)
}

struct Lines;

impl<T: Display> Format<T> for Lines {
    fn append(&self, elements: &mut &[T], size: usize, out: &mut Vec<u8>) -> io::Result<()> {
        while out.len() < size
            && let Some(element) = elements.split_off_first()
        {
            show(element, &mut Appender(out))?;
            out.push(b'\n');
        }
        Ok(())
    }

    fn measure(&self, elements: &[T]) -> io::Result<u64> {
        let mut length = Length(elements.len() as u64);
        elements.iter().try_for_each(|element| show(element, &mut length))?;
        Ok(length.0)
    }
}

struct Appender<'a>(&'a mut Vec<u8>);

impl fmt::Write for Appender<'_> {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.extend_from_slice(text.as_bytes());
        Ok(())
    }
}

/// Counts the bytes of a text without looking at them, so that a string need not be fetched.
struct Length(u64);

impl fmt::Write for Length {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0 += text.len() as u64;
        Ok(())
    }
}

/// Sorted strings lie all over the memory. With no formatter between them, the CPU fetches many at
/// once, which is three times as fast.
#[inline]
fn show<T: Display>(element: &T, out: &mut impl fmt::Write) -> io::Result<()> {
    let shown = match castaway::cast!(element, &String) {
        Ok(text) => out.write_str(text),
        Err(element) => write!(out, "{element}"),
    };
    shown.map_err(|_| io::Error::other("an element cannot be formatted"))
}
