//! Where written lines go: a draft that replaces a file in one step, or a stream.

use std::ffi::OsString;
use std::fs::{self, File, Metadata, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process;
use std::time::SystemTime;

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
        let behind = behind_links(path);
        if behind == Path::new("/dev/stdout") {
            return Ok(Self::Stream(Box::new(io::stdout())));
        } else if behind == Path::new("/dev/stderr") {
            return Ok(Self::Stream(Box::new(io::stderr())));
        }
        // Opening it, though a draft is what gets written, respects a file's write protection.
        let old = match OpenOptions::new().append(true).open(path) {
            Ok(file) => match file.metadata()? {
                old if old.is_file() && !is_descriptor(&behind) => Some(old),
                _ => return Ok(Self::Stream(Box::new(file))),
            },
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        Draft::beside(behind, old).map(Box::new).map(Self::Draft)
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

/// A name that no draft has had, in any job. An NFS client remembers which file a name stood for,
/// and would open the output that an earlier draft of that name has become.
fn unused_name() -> String {
    // Each `RandomState` has keys of its own, which start from the system's randomness.
    let random = || RandomState::new().hash_one((process::id(), SystemTime::now()));
    format!(".bsml-{:016x}{:016x}.tmp", random(), random())
}

/// Opens a draft of `len` bytes, to write a range of it while other hosts write theirs.
///
/// Two ranges meet inside a page. Linux's NFS client takes a page past the end of the file for
/// zeros, keeps it, and sends all of it when a part is written. So the draft has its length before
/// any write, and `O_DSYNC` makes the client send only the bytes written. A lock on the range
/// would do that too, but many clusters mount their file systems without locks.
///
/// With `O_DSYNC`, each write also reports a full disk or a lost server, and what is renamed
/// afterwards has reached the disk.
pub(super) fn open_to_share(draft: &Path, len: u64) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, libc::O_DSYNC);
    let file = options.write(true).open(draft)?;
    if file.metadata()?.len() < len {
        file.set_len(len)?;
    }
    Ok(file)
}

/// Makes this host see that another has renamed `draft`. An NFS client trusts the names that it
/// has looked up in a folder for up to a minute, unless the folder is opened.
pub(super) fn notice_renaming(draft: &Path) {
    // A folder that may be written but not listed is no reason to fail.
    let _ = File::open(draft.with_file_name("."));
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
        let path = target.with_file_name(unused_name());
        Ok(Self { file: options.open(&path)?, path, target, old, placed: false })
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
        #[cfg(not(unix))]
        self.file.sync_data()?;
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
