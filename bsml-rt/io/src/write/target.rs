//! Where written bytes go: a draft that replaces a file in one step, or a stream.

use std::ffi::OsString;
use std::fs::OpenOptions;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::draft::Draft;
use crate::is_descriptor;

/// As many symbolic links in a row as Linux follows.
const MOST_LINKS: usize = 40;

/// What processor 0 has opened.
pub(super) enum Target {
    Draft(Box<Draft>),
    /// A pipe or a device, which cannot be replaced.
    Stream(Box<dyn Write + Send>),
}

impl Target {
    pub fn open(path: &Path) -> io::Result<Self> {
        let behind = behind_links(path);
        match behind.to_str() {
            Some("/dev/stdout") => return Ok(Self::stream(Printed(io::stdout(), "stdout"))),
            Some("/dev/stderr") => return Ok(Self::stream(Printed(io::stderr(), "stderr"))),
            Some("/dev/fd/1") => return Ok(Self::stream(io::stdout())),
            _ => {}
        }
        // Opening it, though a draft is what gets written, respects a file's write protection.
        let old = match OpenOptions::new().append(true).open(path) {
            Ok(file) if file.metadata()?.is_file() && !is_descriptor(&behind) => Some(file),
            Ok(file) => return Ok(Self::stream(file)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        Draft::beside(behind, old).map(Box::new).map(Self::Draft)
    }

    fn stream(stream: impl Write + Send + 'static) -> Self {
        Self::Stream(Box::new(stream))
    }

    /// The draft's path. Unlike a `PathBuf`, an `OsString` can be sent even if it is not UTF-8.
    pub fn draft_path(&self) -> Option<OsString> {
        match self {
            Self::Draft(draft) => Some(draft.path().into()),
            Self::Stream(_) => None,
        }
    }

    pub fn finish(self) -> io::Result<()> {
        match self {
            Self::Draft(draft) => draft.replace_target(),
            Self::Stream(mut stream) => stream.flush(),
        }
    }
}

/// The file that `path` leads to, which need not exist. Replacing it leaves the links as they are.
/// A descriptor is a link too, but whoever holds it would go on writing to the replaced file.
fn behind_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Some(next) = path.read_link().ok().filter(|_| !is_descriptor(&path)) else { break };
        path.pop();
        path.push(next);
    }
    path
}

/// A standard stream and its name. When its reader has gone, it panics in the words of `println!`,
/// on which the runtime ends the job quietly.
struct Printed<W>(W, &'static str);

impl<W> Printed<W> {
    fn unless_closed<T>(&self, outcome: io::Result<T>) -> io::Result<T> {
        match outcome {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                panic!("failed printing to {}: {error}", self.1)
            }
            outcome => outcome,
        }
    }
}

impl<W: Write> Write for Printed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let outcome = self.0.write(bytes);
        self.unless_closed(outcome)
    }

    fn flush(&mut self) -> io::Result<()> {
        let outcome = self.0.flush();
        self.unless_closed(outcome)
    }
}
