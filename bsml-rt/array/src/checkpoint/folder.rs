//! The folder of a checkpoint, and the order in which it changes. Only processor 0 runs this.
//!
//! ```text
//! run.ckpt/bsml-000007/          a committed checkpoint; the highest number counts
//! run.ckpt/bsml-draft-<random>/  one that is being written, or that a killed job has left
//! ```
//!
//! Renaming a draft commits it. Its files and its own list of them are on the disk before that, and
//! the renaming is on the disk before an older checkpoint is removed. So at every moment, also after
//! a power cut, the highest number is a whole checkpoint. Nothing with another name is ever removed.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

const DRAFT: &str = "bsml-draft-";

fn commit_name(number: u64) -> String {
    format!("bsml-{number:06}")
}

fn unused_draft_name() -> String {
    format!("{DRAFT}{:016x}", RandomState::new().hash_one((std::process::id(), SystemTime::now())))
}

#[derive(Default)]
struct Contents {
    /// In ascending order.
    commits: Vec<u64>,
    drafts: Vec<String>,
}

/// What the folder holds, or `None` if it does not exist.
fn contents(root: &Path) -> io::Result<Option<Contents>> {
    let entries = match fs::read_dir(root) {
        Ok(entries) => entries,
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        Err(error) if error.kind() == ErrorKind::NotADirectory && root.exists() => {
            return Err(io::Error::other("it is a file, and a checkpoint is a folder"));
        }
        Err(error) => return Err(error),
    };
    let (mut contents, mut foreign) = (Contents::default(), None);
    for entry in entries {
        let name = entry?.file_name().to_string_lossy().into_owned();
        let number = name.strip_prefix("bsml-").and_then(|digits| digits.parse().ok());
        let is_random =
            |text: &str| text.len() == 16 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
        match number.filter(|&number| commit_name(number) == name) {
            Some(number) => contents.commits.push(number),
            None if name.strip_prefix(DRAFT).is_some_and(is_random) => contents.drafts.push(name),
            None => foreign = Some(name),
        }
    }
    contents.commits.sort_unstable();
    match foreign.filter(|_| contents.commits.is_empty()) {
        Some(name) => Err(io::Error::other(format!(
            "it is not a checkpoint: it holds other files, such as {name:?}"
        ))),
        None => Ok(Some(contents)),
    }
}

/// The name of the last committed checkpoint in `root`.
pub(super) fn latest(root: &Path) -> io::Result<Option<String>> {
    Ok(contents(root)?.and_then(|contents| contents.commits.last().copied()).map(commit_name))
}

/// Removes what killed jobs have left in `root`, makes an empty draft there, and returns its name.
pub(super) fn start_draft(root: &Path) -> io::Result<String> {
    let contents = match contents(root)? {
        Some(contents) => contents,
        None => fs::create_dir(root).map(|()| Contents::default())?,
    };
    match contents.commits.split_last() {
        // The job that made the folder may have been killed before it could sync this.
        None => sync_folder(&root.join(".."))?,
        Some((_, [])) => {}
        Some((_, older)) => retire(root, older)?,
    }
    for draft in contents.drafts {
        // If its job is still running, that job must not commit it half removed.
        let doomed = root.join(unused_draft_name());
        if fs::rename(root.join(draft), &doomed).is_ok() {
            remove(&doomed);
        }
    }
    let name = unused_draft_name();
    fs::create_dir(root.join(&name))?;
    Ok(name)
}

/// Adds `files` to a draft whose other files are on the disk, and makes it the checkpoint.
pub(super) fn commit(root: &Path, draft: &Path, files: &[(&str, String)]) -> io::Result<()> {
    for (name, text) in files {
        let mut file = File::create(draft.join(name)).map_err(|error| match error.kind() {
            ErrorKind::NotFound => {
                io::Error::other("the draft is gone; creating a later one removes it")
            }
            _ => error,
        })?;
        file.write_all(text.as_bytes())?;
        file.sync_all()?;
    }
    sync_folder(draft)?;
    let older = contents(root)?.unwrap_or_default().commits;
    let number = older.last().map_or(Some(1), |last| last.checked_add(1));
    let number = number.ok_or_else(|| io::Error::other("its numbers have run out"))?;
    fs::rename(draft, root.join(commit_name(number)))?;
    retire(root, &older)
}

/// Removes `older` checkpoints, once the newest one is sure to stay.
fn retire(root: &Path, older: &[u64]) -> io::Result<()> {
    sync_folder(root)?;
    older.iter().for_each(|&number| remove(&root.join(commit_name(number))));
    Ok(())
}

/// What cannot be removed now does no harm, and is tried again with the next draft.
fn remove(folder: &Path) {
    let _ = fs::remove_dir_all(folder);
}

fn sync_folder(folder: &Path) -> io::Result<()> {
    // Windows opens no folder, a folder may be closed to reading, and some file systems sync none.
    const IMPOSSIBLE: [ErrorKind; 3] =
        [ErrorKind::PermissionDenied, ErrorKind::InvalidInput, ErrorKind::Unsupported];
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(error) if IMPOSSIBLE.contains(&error.kind()) => Ok(()),
        outcome => outcome,
    }
}

/// Removes a draft when it is dropped. After a commit, nothing has that path.
pub(super) struct Cleanup(pub PathBuf);

impl Drop for Cleanup {
    fn drop(&mut self) {
        remove(&self.0);
    }
}
