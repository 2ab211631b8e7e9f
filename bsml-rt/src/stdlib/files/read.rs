//! Reading a text file, each processor its own part.

use std::error::Error;
use std::path::Path;

use super::error::{FileError, Problem, all_succeeded};
use super::source::{Source, shared_length};
use crate::{Par, bsp, bsp_p, pid, rebalance};

/// The lines of a text file, without their line ends.
///
/// Each processor reads the lines that start in its even share of the bytes, so all must see the
/// file under this path. A pipe or a device, such as `/dev/stdin`, is read by processor 0 and then
/// spread. To keep less than every line in memory, use [`fold_lines`].
///
/// The file is UTF-8, or UTF-16 with a byte-order mark. A line ends with LF, CRLF or CR, and the
/// last one need not end.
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
/// **Cost:** two supersteps, h = p − 1 numbers in each. For a pipe, those of [`rebalance`] too.
///
/// # Errors
///
/// If the file cannot be read, or has bytes that cannot be decoded. The error names the first
/// line that has them.
#[bsp(phases = 2)]
#[track_caller]
pub fn read_lines(path: impl AsRef<Path>) -> Result<Par<Vec<String>>, FileError> {
    let path = path.as_ref();
    let len = once!(shared_length(path)).map_err(|problem| FileError::new(path, problem))?;
    let mut lines = par!(Vec::new());
    let outcomes = proj!(par!(|&mut lines| {
        Source::open(path, len)?.text()?.for_each_line(0, |_, line| {
            lines.push(line.to_owned());
            Ok(())
        })
    }));
    let count = number_in_whole_file(outcomes).map_err(|problem| FileError::new(path, problem))?;
    Ok(if len.is_none() && count > 0 { rebalance(lines) } else { lines })
}

/// The number of lines, or the first failure among processors that each numbered their lines from 1.
fn number_in_whole_file(outcomes: Vec<Result<u64, Problem>>) -> Result<u64, Problem> {
    outcomes.into_iter().try_fold(0, |before, outcome| match outcome {
        Ok(lines) => Ok(before + lines),
        Err((report, line)) => Err((report, line.map(|(number, text)| (before + number, text)))),
    })
}

/// Folds each processor's lines of a text file into a state of its own, keeping no line.
///
/// Each processor starts from `init()` and calls `step(&mut state, number, line)` on its lines in
/// order. `number` counts from 1 in the whole file. The lines and the formats are those of
/// [`read_lines`]; of a pipe, processor 0 gets every line.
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
#[bsp(phases = 3)]
#[track_caller]
pub fn fold_lines<S: Send>(
    path: impl AsRef<Path>,
    init: impl Fn() -> S + Sync,
    step: impl Fn(&mut S, u64, &str) -> Result<(), Box<dyn Error + Send + Sync>> + Sync,
) -> Result<Par<S>, FileError> {
    let path = path.as_ref();
    let len = once!(shared_length(path)).map_err(|problem| FileError::new(path, problem))?;
    let mut source = par!(Source::open(path, len));
    let counts = proj!(par!(|&mut source| {
        let source = source.as_mut().map_err(|problem| problem.clone())?;
        let has_lines_after = len.is_some() && pid() + 1 < bsp_p();
        if has_lines_after { source.text()?.count_line_ends() } else { Ok(0) }
    }));
    let counts = all_succeeded(path, counts)?;

    let mut state = par!(init());
    let outcomes = proj!(par!(|source, &mut state| {
        let before = counts[..pid()].iter().sum();
        source?.text()?.for_each_line(before, |number, line| step(state, number, line))
    }));
    all_succeeded(path, outcomes)?;
    Ok(state)
}
