//! Where written lines go: a draft that replaces a file in one step, or a stream.

use std::ffi::OsString;
use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::is_descriptor;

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
        if path == Path::new("/dev/stdout") {
            return Ok(Self::Stream(Box::new(io::stdout())));
        } else if path == Path::new("/dev/stderr") {
            return Ok(Self::Stream(Box::new(io::stderr())));
        }
        // Opening it, though a draft is what gets written, respects a file's write protection.
        let old = match OpenOptions::new().append(true).open(path) {
            Ok(file) => match file.metadata()? {
                old if old.is_file() && !is_descriptor(path) => Some(old),
                _ => return Ok(Self::Stream(Box::new(file))),
            },
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        Draft::beside(behind_links(path), old).map(Box::new).map(Self::Draft)
    }

    /// The draft's path. Unlike a `PathBuf`, an `OsString` can be sent even if it is not UTF-8.
    pub fn draft_path(&self) -> Option<OsString> {
        match self {
            Self::Draft(draft) => Some(draft.path.clone().into()),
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
fn behind_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(next) = path.read_link() else { break };
        path.pop();
        path.push(next);
    }
    path
}

/// A new file in the target's folder, removed unless it comes to replace the target.
pub(super) struct Draft {
    file: File,
    path: PathBuf,
    target: PathBuf,
    old: Option<Metadata>,
    placed: bool,
}

impl Draft {
    fn beside(target: PathBuf, old: Option<Metadata>) -> io::Result<Self> {
        let mut options = OpenOptions::new();
        options.write(true).create_new(true);
        #[cfg(unix)]
        if old.is_some() {
            // The file that it replaces may be private.
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        let mut attempt = 0_u64;
        loop {
            let path = target.with_file_name(format!(".bsml-{}-{attempt}.tmp", std::process::id()));
            match options.open(&path) {
                Ok(file) => return Ok(Self { file, path, target, old, placed: false }),
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
                Err(error) => return Err(error),
            }
        }
    }

    fn replace_target(mut self) -> io::Result<()> {
        if let Some(old) = &self.old {
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                // Only the superuser may give a file away, and only a member may give it a group.
                let _ = fchown(&self.file, None, Some(old.gid()));
                let _ = fchown(&self.file, Some(old.uid()), None);
            }
            self.file.set_permissions(old.permissions())?;
        }
        fs::rename(&self.path, &self.target)?;
        self.placed = true;
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if !self.placed {
            // The error that led here is the one to report.
            let _ = fs::remove_file(&self.path);
        }
    }
}
