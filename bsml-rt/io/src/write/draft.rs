//! A new file in the target's folder, which takes the target's place once it is complete.

use std::fs::{self, File, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};
use std::process;
use std::time::SystemTime;

/// It is removed when it is dropped, unless it has replaced the target.
pub(super) struct Draft {
    file: File,
    path: PathBuf,
    target: PathBuf,
    old: Option<File>,
    keep: bool,
}

impl Draft {
    /// `old` is the file that `target` names now, if there is one.
    pub fn beside(target: PathBuf, old: Option<File>) -> io::Result<Self> {
        let mut options = OpenOptions::new();
        options.write(true).create_new(true);
        #[cfg(unix)]
        if old.is_some() {
            // The file that it replaces may be private.
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        let path = target.with_file_name(unused_name());
        Ok(Self { file: options.open(&path)?, path, target, old, keep: false })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn replace_target(mut self) -> io::Result<()> {
        if let Some(old) = self.old.take() {
            inherit(&old, &self.file)?;
        }
        match fs::rename(&self.path, &self.target) {
            Ok(()) => self.keep = true,
            Err(error) if error.kind() == io::ErrorKind::ResourceBusy => self.overwrite_target()?,
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// A mount point, such as a file that is bound into a container, cannot be replaced.
    fn overwrite_target(&mut self) -> io::Result<()> {
        let copy = || {
            let mut draft = File::open(&self.path)?;
            let mut target = OpenOptions::new().write(true).truncate(true).open(&self.target)?;
            io::copy(&mut draft, &mut target)?;
            target.sync_data()
        };
        copy().map_err(|error| {
            self.keep = true;
            io::Error::other(format!(
                "it is a mount point, and overwriting it failed: {error}; its new contents are in {}",
                self.path.display()
            ))
        })
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if !self.keep {
            // The error that led here is the one to report.
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// Gives `new` the owner, the permissions and the extended attributes of `old`.
fn inherit(old: &File, new: &File) -> io::Result<()> {
    let metadata = old.metadata()?;
    #[cfg(not(unix))]
    let permissions = metadata.permissions();
    #[cfg(unix)]
    let permissions = {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
        // Only the superuser may give a file away, and only a member may give it a group.
        let _ = fchown(new, None, Some(metadata.gid()));
        let _ = fchown(new, Some(metadata.uid()), None);
        let mut mode = metadata.mode();
        if new.metadata()?.gid() != metadata.gid() {
            // The members of the new group had only the rights of all other users.
            mode &= !0o070 | mode << 3;
        }
        fs::Permissions::from_mode(mode)
    };
    #[cfg(target_os = "linux")]
    super::attributes::copy(old, new)?;
    new.set_permissions(permissions)
}

/// A name that no draft has had, in any job. An NFS client remembers which file a name stood for,
/// and would open the output that an earlier draft of that name has become.
fn unused_name() -> String {
    // Each `RandomState` has keys of its own, which start from the system's randomness.
    let random = || RandomState::new().hash_one((process::id(), SystemTime::now()));
    format!(".bsml-{:016x}{:016x}.tmp", random(), random())
}

/// Makes this host see that another has renamed `draft`. An NFS client trusts the names that it
/// has looked up in a folder for up to a minute, unless the folder is opened.
pub(super) fn notice_renaming(draft: &Path) {
    // A folder that may be written but not listed is no reason to fail.
    let _ = File::open(draft.with_file_name("."));
}
