//! Making a failure of local code known to all processors.

use std::error::Error;
use std::{fmt, io};

use bsml_core::{Par, bsp, par, proj};

/// What can travel of an error: its text with its causes, and the operating system's code.
pub type Report = (String, Option<i32>);

/// The text of `error` with its causes, and the first code of the system among them.
pub fn report(error: &(dyn Error + 'static)) -> Report {
    let chain = || std::iter::successors(Some(error), |&error| error.source());
    let mut text = String::new();
    for cause in chain().map(ToString::to_string) {
        // Some errors already end with their cause.
        if !text.ends_with(&cause) {
            text = if text.is_empty() { cause } else { format!("{text}: {cause}") };
        }
    }
    (text, chain().find_map(|error| error.downcast_ref::<io::Error>()?.raw_os_error()))
}

/// Local code failed on some processors. It is the same value on all; see [`try_par`].
///
/// `Debug` shows the same text as `Display`, because that is how `main` prints its error.
#[derive(Clone, PartialEq, Eq)]
pub struct LocalError {
    processors: Vec<usize>,
    first: Report,
}

impl LocalError {
    /// The processors that failed, in ascending order. There is at least one.
    pub fn processors(&self) -> &[usize] {
        &self.processors
    }

    /// The text of the first one's error, followed by its causes.
    pub fn message(&self) -> &str {
        &self.first.0
    }

    /// The first one's error from the operating system, if it had one.
    pub fn os_error(&self) -> Option<io::Error> {
        self.first.1.map(io::Error::from_raw_os_error)
    }
}

impl fmt::Display for LocalError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "processor {} failed: {}", self.processors[0], self.message())?;
        match self.processors[1..] {
            [] => Ok(()),
            [other] => write!(f, " (processor {other} failed too)"),
            ref others => write!(f, " ({} other processors failed too)", others.len()),
        }
    }
}

impl fmt::Debug for LocalError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for LocalError {}

/// The processors' values if all succeeded, and otherwise the same error on all, so that `?`
/// works after local code that can fail.
///
/// The error need not be a `Message`: an [`io::Error`], a `String` and a boxed error all do.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn parse(texts: &[&str]) -> Result<Vec<i32>, LocalError> {
///     let numbers = try_par(par!(texts[pid()].parse::<i32>()))?;
///     Ok(proj!(numbers))
/// }
///
/// assert_eq!(bsml_rt::run(2, || parse(&["1", "2"])), Ok(vec![1, 2]));
/// let error = bsml_rt::run(2, || parse(&["1", "two"])).unwrap_err();
/// assert_eq!(error.to_string(), "processor 1 failed: invalid digit found in string");
/// ```
///
/// **Cost:** one superstep; h = p − 1 outcomes, each a byte on success.
///
/// # Errors
///
/// If any processor has an error. All processors then get the same one.
#[bsp(phases = 1)]
#[track_caller]
pub fn try_par<T: Send, E: Into<Box<dyn Error + Send + Sync>>>(
    v: Par<Result<T, E>>,
) -> Result<Par<T>, LocalError> {
    let v = par!(|v| v.map_err(|error| report(&*error.into())));
    let reports = proj!(par!(|&v| v.as_ref().err().cloned()));
    let processors = (0..reports.len()).filter(|&i| reports[i].is_some()).collect();
    match reports.into_iter().flatten().next() {
        Some(first) => Err(LocalError { processors, first }),
        None => Ok(par!(|v| v.expect("no processor failed"))),
    }
}
