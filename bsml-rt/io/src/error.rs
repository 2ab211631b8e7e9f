//! What went wrong with a file, and where.

use std::error::Error;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{fmt, io};

use bsml_library::errors::{Report, report};

/// The most characters of a line that an error shows.
const EXCERPT: usize = 80;

/// One processor's failure, as it travels: its report, the line's number and text, and whether
/// the encoding is at fault.
pub(super) type Problem = (Report, Option<(u64, String)>, bool);

/// A problem, and the file that has it.
pub(super) type Failure = (OsString, Problem);

pub(super) fn in_file(path: &Path) -> impl Fn(Problem) -> Failure {
    move |problem| (path.into(), problem)
}

pub(super) fn failed((path, problem): Failure) -> FileError {
    FileError { path: path.into(), problem }
}

/// What the caller's code says of a line.
pub(super) type Verdict<T> = Result<T, Box<dyn Error + Send + Sync>>;

pub(super) fn problem(error: io::Error) -> Problem {
    (report(&error), None, false)
}

pub(super) fn refusal(why: impl fmt::Display) -> Problem {
    ((why.to_string(), None), None, false)
}

pub(super) fn in_line((report, _, undecodable): Problem, number: u64, line: &str) -> Problem {
    (report, Some((number, excerpt(line))), undecodable)
}

pub(super) fn undecodable((report, line, _): Problem) -> Problem {
    (report, line, true)
}

fn excerpt(line: &str) -> String {
    match line.char_indices().nth(EXCERPT) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line.to_owned(),
    }
}

/// A file could not be read or written. It is the same value on all processors.
///
/// It reads `data.txt:3: not an integer: "12x"`. `Debug` shows the same text as `Display`, because
/// that is how `main` prints its error.
#[derive(Clone, PartialEq, Eq)]
pub struct FileError {
    path: PathBuf,
    problem: Problem,
}

impl FileError {
    pub(super) fn new(path: &Path, problem: Problem) -> Self {
        Self { path: path.to_owned(), problem }
    }

    #[cfg(feature = "csv")]
    pub(super) fn into_problem(self) -> Problem {
        self.problem
    }

    /// The error for a line that turns out to be wrong only after the file has been read.
    ///
    /// ```
    /// let error = bsml_rt::FileError::in_line("edges.txt", 7, "3 99", "there is no node 99");
    /// assert_eq!(error.to_string(), r#"edges.txt:7: there is no node 99: "3 99""#);
    /// ```
    pub fn in_line(
        path: impl AsRef<Path>,
        number: u64,
        line: &str,
        why: impl fmt::Display,
    ) -> Self {
        Self::new(path.as_ref(), in_line(refusal(why), number, line))
    }

    /// The file, as the caller named it or its folder.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The line at fault, if one is, counted from 1 in its file.
    pub fn line(&self) -> Option<u64> {
        self.problem.1.as_ref().map(|(number, _)| *number)
    }

    /// The error from the operating system, if there was one.
    pub fn os_error(&self) -> Option<io::Error> {
        let ((_, code), ..) = self.problem;
        code.map(io::Error::from_raw_os_error)
    }

    /// Whether the file was read in the wrong encoding, so that a program can name its own option
    /// for the right one.
    ///
    /// ```
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("latin1.txt");
    /// std::fs::write(&path, b"caf\xE9")?;
    /// assert!(bsml_rt::run(2, || bsml_rt::read_lines(&path).unwrap_err()).is_undecodable());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn is_undecodable(&self) -> bool {
        self.problem.2
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (path, ((why, _), line, _)) = (self.path.display(), &self.problem);
        match line {
            Some((number, text)) => write!(f, "{path}:{number}: {why}: {text:?}"),
            None => write!(f, "{path}: {why}"),
        }
    }
}

impl fmt::Debug for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for FileError {}

/// The failure of the lowest processor that had one.
pub(super) fn all_succeeded<T>(
    path: &Path,
    outcomes: Vec<Result<T, Problem>>,
) -> Result<Vec<T>, FileError> {
    outcomes.into_iter().collect::<Result<_, _>>().map_err(|problem| FileError::new(path, problem))
}

/// For a failure that processor 0 did not have.
pub(super) fn not_shared(error: io::Error) -> Problem {
    let (why, code) = report(&error);
    let help = "all processors must see the same file";
    ((format!("on {}: {why}; {help}", bsml_core::layer::name()), code), None, false)
}
