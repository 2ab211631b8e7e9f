//! Reading a text file, each processor its own part.

use std::error::Error;
use std::ops::ControlFlow::{Break, Continue};
use std::path::{Path, PathBuf};

use bsml_core::{Message, Par, bsp, bsp_p, once, par, pid, proj};
use bsml_library::rebalance;

use super::error::{FileError, Problem, Verdict, all_succeeded};
use super::options::Options;
use super::source::{Source, shared_length, whole_text};

/// A file to read with more options than [`read_lines`](crate::read_lines) and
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
    path: PathBuf,
    options: Options,
}

impl TextFile {
    /// The file at `path`, to be read as [`read_lines`](crate::read_lines) reads it.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().to_owned(), options: Options::DEFAULT }
    }

    /// The file, as the caller named it.
    pub fn path(&self) -> &Path {
        &self.path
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
        let (path, options) = (self.path(), &self.options);
        let failed = |problem| FileError::new(path, problem);
        let len = once!(shared_length(path, options)).map_err(failed)?;
        let mut lines = par!(Vec::new());
        let outcomes = proj!(par!(|&mut lines| {
            Source::open(path, len, options)?.text(path, options)?.for_each_line(0, |_, line| {
                lines.push(line.to_owned());
                Ok(Continue(()))
            })
        }));
        let count = number_in_whole_file(outcomes).map_err(failed)?;
        Ok(if len.is_none() && count > 0 { rebalance(lines) } else { lines })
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
    /// ```
    /// use bsml_rt::prelude::*;
    ///
    /// #[bsp]
    /// fn prices(file: &TextFile) -> Result<Vec<f64>, FileError> {
    ///     let names = |column: &mut usize, number, line: &str| {
    ///         if number == 1 {
    ///             *column = line.split(',').position(|name| name == "price").ok_or("no price")?;
    ///         }
    ///         Ok(number == 1)
    ///     };
    ///     let (_, prices) = file.fold_with_header(names, Vec::new, |&column, prices, _, line| {
    ///         prices.push(line.split(',').nth(column).ok_or("no price")?.parse()?);
    ///         Ok(())
    ///     })?;
    ///     Ok(to_list(&prices))
    /// }
    ///
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("menu.csv");
    /// std::fs::write(&path, "item,price\ntea,2.5\nscone,4\n")?;
    /// assert_eq!(bsml_rt::run(3, || prices(&TextFile::new(&path)))?, [2.5, 4.0]);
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
        let (path, options) = (self.path(), &self.options);
        let shared = once!(self.survey(header)).map_err(|problem| FileError::new(path, problem))?;
        let len = shared.as_ref().map(|(len, _)| *len);
        let mut source = par!(Source::open(path, len, options));
        let counts = proj!(par!(|&mut source| {
            let source = source.as_mut().map_err(|problem| problem.clone())?;
            let has_lines_after = len.is_some() && pid() + 1 < bsp_p();
            if has_lines_after { source.text(path, options)?.count_line_ends() } else { Ok(0) }
        }));
        let counts = all_succeeded(path, counts)?;

        let mut state = par!(init());
        let outcomes = proj!(par!(|source, &mut state| {
            // The header of a stream is met on the way.
            let (mut met, mut header) = (H::default(), header.filter(|_| shared.is_none()));
            source?.text(path, options)?.for_each_line(
                counts[..pid()].iter().sum(),
                |number, line| {
                    match (&shared, header) {
                        (Some((_, (_, lines))), _) if number <= *lines => {}
                        (None, Some(is_header)) if is_header(&mut met, number, line)? => {}
                        _ => {
                            header = None;
                            step(
                                shared.as_ref().map_or(&met, |(_, (h, _))| h),
                                state,
                                number,
                                line,
                            )?;
                        }
                    }
                    Ok(Continue(()))
                },
            )?;
            Ok((pid() == 0 && shared.is_none()).then_some(met))
        }));
        let met = all_succeeded(path, outcomes)?.swap_remove(0);
        Ok((shared.map(|(_, (h, _))| h).or(met).expect("processor 0 has read the header"), state))
    }

    /// Of a file that all can read a part of: its length, its header, and that header's lines.
    fn survey<H: Default>(
        &self,
        header: Option<HeaderLine<'_, H>>,
    ) -> Result<Option<(u64, Header<H>)>, Problem> {
        let Some(len) = shared_length(&self.path, &self.options)? else { return Ok(None) };
        let (mut h, mut lines) = (H::default(), 0);
        if let Some(is_header) = header {
            whole_text(&self.path, &self.options)?.for_each_line(0, |number, line| {
                if !is_header(&mut h, number, line)? {
                    return Ok(Break(()));
                }
                lines = number;
                Ok(Continue(()))
            })?;
        }
        Ok(Some((len, (h, lines))))
    }
}

/// What a header says, and how many lines it has.
type Header<H> = (H, u64);

/// Takes in a line, and says whether it is part of the header.
type HeaderLine<'a, H> = &'a (dyn Fn(&mut H, u64, &str) -> Verdict<bool> + Sync);

/// The number of lines, or the first failure among processors that each numbered their lines from 1.
fn number_in_whole_file(outcomes: Vec<Result<u64, Problem>>) -> Result<u64, Problem> {
    outcomes.into_iter().try_fold(0, |before, outcome| match outcome {
        Ok(lines) => Ok(before + lines),
        Err((report, line, undecodable)) => {
            Err((report, line.map(|(number, text)| (before + number, text)), undecodable))
        }
    })
}
