//! Reading a text file, each processor its own part.

use std::error::Error;
use std::ops::ControlFlow::{Break, Continue};
use std::path::{Path, PathBuf};

use bsml_core::{Message, Par, bsp, once, par, pid, proj};
use bsml_library::rebalance;

use super::files::{self, Entry, Piece, continued, said_before};
use super::options::Options;
use super::source::{self, take_pieces, whole_text};
use crate::error::{Failure, FileError, Problem, Verdict, failed, in_file};

/// One or more files to read with more options than [`read_lines`](crate::read_lines) and
/// [`fold_lines`](crate::fold_lines) have. It is a replicated value, and opens nothing until it is
/// read.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("menu.txt");
/// std::fs::write(&path, b"caf\xE9\ntea\n")?;
///
/// let file = TextFile::new(&path).lossy(true);
/// assert_eq!(bsml_rt::run(2, || file.read_lines().map(proj))?.concat(), ["caf\u{fffd}", "tea"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct TextFile {
    paths: Vec<PathBuf>,
    options: Options,
}

impl TextFile {
    /// The file at `path`, to be read as [`read_lines`](crate::read_lines) reads it.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self::all([path])
    }

    /// Several files, to be read as one list in this order.
    ///
    /// The processors get even shares of all the bytes. A compressed file goes to one processor as
    /// a whole. A folder stands for the files in it, in the order of their names and with numbers
    /// by their value, except those whose names start with `.` or `_`. Each file has its own
    /// byte-order mark, compression, header and line numbers.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// let folder = tempfile::tempdir()?;
    /// let paths = ["monday.log", "tuesday.log"].map(|name| folder.path().join(name));
    /// std::fs::write(&paths[0], "a\nb")?;
    /// std::fs::write(&paths[1], "c\n")?;
    ///
    /// let logs = TextFile::all(&paths);
    /// assert_eq!(bsml_rt::run(2, || logs.read_lines().map(proj))?.concat(), ["a", "b", "c"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn all(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let paths = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        Self { paths, options: Options::DEFAULT }
    }

    /// The file, as the caller named it. Of several it is the first, and of none it is empty.
    pub fn path(&self) -> &Path {
        self.paths.first().map_or(Path::new(""), |path| path)
    }

    /// Reads the file in this encoding, unless it has a byte-order mark. It needs the feature
    /// `encodings`.
    ///
    /// The labels are those of the WHATWG Encoding Standard, such as `latin1`, `cp1251`,
    /// `shift_jis`, `gbk` and `utf-16le`. An unknown one is an error when the file is read.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("menu.txt");
    /// std::fs::write(&path, b"caf\xE9\n")?;
    ///
    /// let file = TextFile::new(&path).encoding("latin1");
    /// assert_eq!(bsml_rt::run(2, || file.read_lines().map(proj))?.concat(), ["café"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[cfg(feature = "encodings")]
    #[must_use]
    pub fn encoding(mut self, label: &str) -> Self {
        self.options.label = Some(label.to_owned());
        self
    }

    /// Whether bytes that cannot be decoded become U+FFFD, and no error. That suits a file of
    /// numbers, whose comments may be in any encoding.
    #[must_use]
    pub fn lossy(mut self, lossy: bool) -> Self {
        self.options.lossy = lossy;
        self
    }

    /// Sets the limit on a line, in bytes of UTF-8 without its end. By default it is 128 MiB.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// let endless = TextFile::new("/dev/zero").longest_line(1000);
    /// let error = bsml_rt::run(2, || endless.read_lines().unwrap_err());
    /// assert!(error.to_string().contains("the limit is 1000 bytes"));
    /// ```
    #[must_use]
    pub fn longest_line(mut self, bytes: usize) -> Self {
        self.options.longest_line = bytes;
        self
    }

    /// [`read_lines`](crate::read_lines) with these options. It has the same cost.
    ///
    /// # Errors
    ///
    /// Those of [`read_lines`](crate::read_lines).
    #[bsp(phases = 2)]
    #[track_caller]
    pub fn read_lines(&self) -> Result<Par<Vec<String>>, FileError> {
        let files = once!(files::survey(&self.paths, &self.options)).map_err(failed)?;
        let mut lines = par!(Vec::new());
        let outcomes = proj!(par!(|&mut lines| {
            let (mut last, mut is_uneven) = (None, false);
            for piece in take_pieces(&files) {
                let keep = |_, line: &str| {
                    lines.push(line.to_owned());
                    Ok(Continue(()))
                };
                let count = source::open(&files[piece.file], &piece, &self.options)
                    .and_then(|(text, _)| text.for_each_line(0, keep))
                    .map_err(|problem| (piece.file, problem))?;
                is_uneven |= piece.share.is_none() && count > 0;
                last = Some((piece.file, count));
            }
            Ok((last, is_uneven))
        }));
        Ok(if is_uneven(&files, outcomes)? { rebalance(lines) } else { lines })
    }

    /// [`fold_lines`](crate::fold_lines) with these options. It has the same cost.
    ///
    /// # Errors
    ///
    /// Those of [`fold_lines`](crate::fold_lines).
    #[bsp]
    #[track_caller]
    pub fn fold_lines<S: Send>(
        &self,
        init: impl Fn() -> S + Sync,
        step: impl Fn(&mut S, u64, &str) -> Result<(), Box<dyn Error + Send + Sync>> + Sync,
    ) -> Result<Par<S>, FileError> {
        let folded =
            self.fold(None, init, |(): &(), state, number, line| step(state, number, line));
        folded.map(|((), states)| states)
    }

    /// [`fold_lines`](crate::fold_lines) for a file whose first lines say how to read the rest.
    ///
    /// Processor 0 starts from `H::default()`, and calls `header(&mut h, number, line)` on the lines
    /// in order, for as long as it gives `true`: this line is part of the header. The line for
    /// which it gives `false`, and all after it, go to `step(&h, &mut state, number, line)`. The
    /// result is the replicated `h` and the states. A pipe is read only once.
    ///
    /// Of several files, each has a header of its own, which `step` gets with that file's lines. The
    /// result has the first file's.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// /// The first line of the file is a factor for the numbers below it.
    /// #[bsp]
    /// fn scaled(file: &TextFile) -> Result<Vec<f64>, FileError> {
    ///     let header = |factor: &mut f64, number, line: &str| {
    ///         if number == 1 {
    ///             *factor = line.strip_prefix("scale ").ok_or("no scale")?.parse()?;
    ///         }
    ///         Ok(number == 1)
    ///     };
    ///     let (_, values) = file.fold_with_header(header, Vec::new, |factor, values, _, line| {
    ///         values.push(factor * line.parse::<f64>()?);
    ///         Ok(())
    ///     })?;
    ///     Ok(to_list(&values))
    /// }
    ///
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("levels.txt");
    /// std::fs::write(&path, "scale 0.5\n5\n8\n")?;
    /// assert_eq!(bsml_rt::run(3, || scaled(&TextFile::new(&path)))?, [2.5, 4.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// **Cost:** that of [`fold_lines`](crate::fold_lines), and `h` goes to all in one of its
    /// supersteps.
    ///
    /// # Errors
    ///
    /// Those of [`fold_lines`](crate::fold_lines), and the error of `header`.
    #[bsp]
    #[track_caller]
    pub fn fold_with_header<H: Message + Default, S: Send>(
        &self,
        header: impl Fn(&mut H, u64, &str) -> Result<bool, Box<dyn Error + Send + Sync>> + Sync,
        init: impl Fn() -> S + Sync,
        step: impl Fn(&H, &mut S, u64, &str) -> Result<(), Box<dyn Error + Send + Sync>> + Sync,
    ) -> Result<(H, Par<S>), FileError> {
        self.fold(Some(&header), init, step)
    }

    #[bsp(phases = 3)]
    #[track_caller]
    fn fold<H: Message + Default, S: Send>(
        &self,
        header: Option<HeaderLine<'_, H>>,
        init: impl Fn() -> S + Sync,
        step: impl Fn(&H, &mut S, u64, &str) -> Verdict<()> + Sync,
    ) -> Result<(H, Par<S>), FileError> {
        let (files, headers) = once!(self.survey(header)).map_err(failed)?;
        let open = |piece: &Piece| Ok(source::open(&files[piece.file], piece, &self.options)?.0);
        let at = |piece: &Piece| in_file(files[piece.file].path());
        let pieces = par!(take_pieces(&files));
        let counts = proj!(par!(|&pieces| {
            let Some(piece) = continued(pieces, &files) else { return Ok(None) };
            let count = open(piece).and_then(|text| text.count_line_ends(|_| ()));
            count.map(|count| Some((piece.file, count))).map_err(at(piece))
        }));
        let counts: Vec<_> = counts.into_iter().collect::<Result<_, _>>().map_err(failed)?;

        let mut state = par!(init());
        let outcomes = proj!(par!(|pieces, &mut state| {
            let mut first = None;
            for piece in &pieces {
                let known = headers[piece.file].as_ref();
                // The header of a file that is not shared is met on the way.
                let (mut met, mut header) = (H::default(), header.filter(|_| known.is_none()));
                let visit = |number, line: &str| {
                    match (known, header) {
                        (Some((_, lines)), _) if number <= *lines => {}
                        (None, Some(is_header)) if is_header(&mut met, number, line)? => {}
                        _ => {
                            header = None;
                            step(known.map_or(&met, |(h, _)| h), state, number, line)?;
                        }
                    }
                    Ok(Continue(()))
                };
                let before = said_before(&counts, pid(), piece.file).sum();
                open(piece)
                    .and_then(|text| text.for_each_line(before, visit))
                    .map_err(at(piece))?;
                if piece.file == 0 && known.is_none() {
                    first = Some(met);
                }
            }
            Ok(first)
        }));
        let met: Vec<_> = outcomes.into_iter().collect::<Result<_, _>>().map_err(failed)?;
        let surveyed = headers.into_iter().next().flatten().map(|(h, _)| h);
        Ok((surveyed.or(met.into_iter().next().flatten()).unwrap_or_default(), state))
    }

    /// The files, and the header of each one that is shared.
    fn survey<H: Default>(&self, header: Option<HeaderLine<'_, H>>) -> Result<Survey<H>, Failure> {
        let files = files::survey(&self.paths, &self.options)?;
        let header_of = |entry: &Entry| {
            let (mut h, mut lines) = (H::default(), 0);
            if let Some(is_header) = header {
                whole_text(entry, &self.options)?.for_each_line(0, |number, line| {
                    if !is_header(&mut h, number, line)? {
                        return Ok(Break(()));
                    }
                    lines = number;
                    Ok(Continue(()))
                })?;
            }
            Ok((h, lines))
        };
        let headers = files.iter().map(|entry| {
            entry.text().map(|_| header_of(entry).map_err(in_file(entry.path()))).transpose()
        });
        let headers = headers.collect::<Result<_, _>>()?;
        Ok((files, headers))
    }
}

/// With each header comes the number of its lines.
type Survey<H> = (Vec<Entry>, Vec<Option<(H, u64)>>);

/// Takes in a line, and says whether it is part of the header.
type HeaderLine<'a, H> = &'a (dyn Fn(&mut H, u64, &str) -> Verdict<bool> + Sync);

/// A processor's last file and its number of lines there, and whether it has had all the lines of
/// a file; or the file that failed, with lines counted from the start of the processor's piece.
type Outcome = Result<(Option<(usize, u64)>, bool), (usize, Problem)>;

/// Whether any processor has had all the lines of a file, or the first failure.
fn is_uneven(files: &[Entry], outcomes: Vec<Outcome>) -> Result<bool, FileError> {
    let (mut counts, mut any) = (Vec::new(), false);
    for outcome in outcomes {
        let (last, is_uneven) = outcome.map_err(|(file, mut problem)| {
            if let Some((number, _)) = &mut problem.1 {
                *number += said_before(&counts, counts.len(), file).sum::<u64>();
            }
            FileError::new(files[file].path(), problem)
        })?;
        counts.push(last);
        any |= is_uneven;
    }
    Ok(any)
}
