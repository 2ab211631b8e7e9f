//! Writing a distributed list as a text file, in order.

use std::fmt::{self, Display};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use bsml_core::{Par, bsp, par, pid, proj, put};

use super::error::{FileError, Problem, all_succeeded, not_shared, problem};
use super::target::{Target, notice_renaming, open_to_share};

/// How many bytes are formatted before they are sent.
const CHUNK: usize = 1 << 20;

/// How many are formatted before they are written to a draft, where each write waits for the disk.
const DRAFT_CHUNK: usize = 4 << 20;

/// Writes each element as a line that ends with LF, in the order of the list.
///
/// The processors write side by side into a new file in the target's folder, which all must see.
/// That file takes the target's place, and its permissions, only once all have succeeded and
/// the text is on the disk. A symbolic link stays, and the file behind it is replaced. A pipe or a
/// device, such as `/dev/stdout`, is written by processor 0, to which the others send their text.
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
#[bsp(phases = 3)]
#[track_caller]
pub fn write_lines<T: Display>(dl: &Par<Vec<T>>, path: impl AsRef<Path>) -> Result<(), FileError> {
    let path = path.as_ref();
    let mut target = par!((pid() == 0).then(|| Target::open(path).map_err(problem)).transpose());
    let prepared = proj!(par!(|dl, &target| {
        let draft = target.as_ref().map_err(Problem::clone)?.as_ref().and_then(Target::draft_path);
        Ok((measure(dl).map_err(problem)?, draft))
    }));
    let (sizes, drafts): (Vec<u64>, Vec<_>) = all_succeeded(path, prepared)?.into_iter().unzip();

    let written = match &drafts[0] {
        Some(draft) => par!(|dl| write_part(dl, draft.as_ref(), &sizes)),
        None => funnel(dl, &sizes, &mut target),
    };
    all_succeeded(path, proj!(written))?;
    let finished = par!(|target| target?.map_or(Ok(()), Target::finish).map_err(problem));
    all_succeeded(path, proj!(finished))?;
    par!(if let Some(draft) = drafts[0].as_ref().filter(|_| pid() != 0) {
        notice_renaming(draft.as_ref());
    });
    Ok(())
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

/// The size of the lines in bytes.
fn measure<T: Display>(elements: &[T]) -> io::Result<u64> {
    let mut length = Length(elements.len() as u64);
    elements.iter().try_for_each(|element| show(element, &mut length))?;
    Ok(length.0)
}

/// Replaces `text` with `size` bytes' worth of lines from the front of `elements`, or all that is left.
fn format_chunk<T: Display>(elements: &mut &[T], size: usize, text: &mut String) -> io::Result<()> {
    text.clear();
    while text.len() < size
        && let Some(element) = elements.split_off_first()
    {
        show(element, text)?;
        text.push('\n');
    }
    Ok(())
}

fn changed_size() -> io::Error {
    io::Error::other("an element's text changed while it was being written")
}

fn write_part<T: Display>(mut block: &[T], draft: &Path, sizes: &[u64]) -> Result<(), Problem> {
    if block.is_empty() {
        return Ok(());
    }
    let unseen = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => not_shared(error),
        _ => problem(error),
    };
    let mut file = open_to_share(draft, sizes.iter().sum()).map_err(unseen)?;
    file.seek(SeekFrom::Start(sizes[..pid()].iter().sum())).map_err(problem)?;
    let (mut text, mut written) = (String::new(), 0);
    while !block.is_empty() {
        format_chunk(&mut block, DRAFT_CHUNK, &mut text).map_err(problem)?;
        file.write_all(text.as_bytes()).map_err(problem)?;
        written += text.len() as u64;
    }
    if written == sizes[pid()] { Ok(()) } else { Err(problem(changed_size())) }
}

/// Passes the blocks through processor 0 in turn, so that it holds one chunk at a time.
#[bsp]
#[track_caller]
fn funnel<T: Display>(
    dl: &Par<Vec<T>>,
    sizes: &[u64],
    target: &mut Par<Result<Option<Target>, Problem>>,
) -> Par<Result<(), Problem>> {
    let mut sent = par!(0);
    let mut outcome = par!(Ok(()));
    for (src, size) in sizes.iter().enumerate() {
        for _ in 0..size.div_ceil(CHUNK as u64) {
            let chunk = put!(|dst, dl, &mut sent, &mut outcome| {
                (dst == 0 && pid() == src).then(|| {
                    let (mut rest, mut text) = (&dl[*sent..], String::new());
                    keep_first(outcome, || format_chunk(&mut rest, CHUNK, &mut text));
                    *sent = dl.len() - rest.len();
                    text.into_bytes()
                })
            });
            par!(|chunk, target, &mut outcome| {
                if let (Some(bytes), Ok(Some(Target::Stream(stream)))) = (chunk.get(src), target) {
                    keep_first(outcome, || stream.write_all(bytes));
                }
            });
        }
    }
    par!(|dl, sent, mut outcome| {
        keep_first(&mut outcome, || if sent == dl.len() { Ok(()) } else { Err(changed_size()) });
        outcome.map_err(problem)
    })
}

/// Does `action` unless an earlier one has failed.
fn keep_first(outcome: &mut io::Result<()>, action: impl FnOnce() -> io::Result<()>) {
    if outcome.is_ok() {
        *outcome = action();
    }
}
