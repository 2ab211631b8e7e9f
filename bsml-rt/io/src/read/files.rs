//! The files of one list, and which pieces of them each processor reads.

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use bsml_core::{bsp_p, layer, pid};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::folder;
use super::format::{Compression, check_is_text, head};
use super::options::Options;
use crate::error::{Failure, Problem, in_file, problem, refusal};
use crate::is_descriptor;

/// So many of a file's first bytes tell its encoding, and tell it from most other files.
const FINGERPRINT: usize = 32;

/// What processor 0 has found out about a file.
#[derive(Clone)]
pub(crate) struct Entry {
    /// Unlike a `PathBuf`, an `OsString` can be sent even if it is not UTF-8.
    path: OsString,
    /// Nothing is read beyond it, since the file may be growing. A pipe or a device has none.
    pub len: Option<u64>,
    /// If the file can be read from the middle: the offset of its first line, and its first bytes.
    pub shared: Option<(u64, Vec<u8>)>,
}

/// What one processor reads of one file.
pub(crate) struct Piece {
    /// The index of the file.
    pub file: usize,
    /// It reads the lines that start in these bytes; `None` for a file that is not shared.
    pub share: Option<Range<u64>>,
}

/// Looks at the files and folders that the caller has named.
pub(crate) fn survey(paths: &[PathBuf], options: &Options) -> Result<Vec<Entry>, Failure> {
    let mut entries = Vec::new();
    for named in paths {
        let is_folder = !is_descriptor(named) && named.is_dir();
        let parts = if is_folder { folder::parts(named) } else { Ok(vec![named.clone()]) };
        for path in parts.map_err(in_file(named))? {
            entries.push(Entry::of(&path, options).map_err(in_file(&path))?);
        }
    }
    Ok(entries)
}

impl Entry {
    fn of(path: &Path, options: &Options) -> Result<Self, Problem> {
        let mut entry = Self { path: path.into(), len: None, shared: None };
        if is_descriptor(path) {
            // Another rank would find it empty, and another thread would take some of the lines.
            let why = "only the run's processor 0 has it, and that is not in this group; read it \
                       before `Groups::run`";
            return if layer::name().origin == 0 { Ok(entry) } else { Err(refusal(why)) };
        }
        // A named pipe may be opened only once, and the files of /proc say that they are empty.
        let metadata = path.metadata().map_err(|error| not_found(path, error))?;
        if !metadata.is_file() {
            return Ok(entry);
        }
        let file = File::open(path).map_err(problem)?;
        // NFS brings a file's size up to date when the file is opened.
        entry.len = Some(file.metadata().map_err(problem)?.len());
        if entry.len == Some(0) {
            return Ok(entry);
        }
        let mut head = head(&file)?;
        if Compression::detect(&head).is_none() {
            check_is_text(&head)?;
            let (encoding, mark) = options.encoding(&head)?;
            head.truncate(FINGERPRINT);
            entry.shared = encoding.is_stateless().then_some((mark as u64, head));
        }
        Ok(entry)
    }

    pub fn path(&self) -> &Path {
        self.path.as_ref()
    }

    /// The bytes of its lines, if it is shared.
    pub fn text(&self) -> Option<Range<u64>> {
        Some(self.shared.as_ref()?.0..self.len?)
    }
}

fn not_found(path: &Path, error: io::Error) -> Problem {
    let mut problem = problem(error);
    if path.to_string_lossy().contains('*') {
        problem.0.0 += "; a `*` is not expanded: name the folder, or each of the files";
    }
    problem
}

/// This processor's pieces, in order. The processors get even shares of all the bytes.
///
/// A file that is not shared goes to the processor that has its middle, and the first file to
/// processor 0. Only processor 0 can read a pipe, so it also gets all that comes before one.
pub(crate) fn own_pieces(files: &[Entry]) -> Vec<Piece> {
    let piped = files.iter().rposition(|entry| entry.len.is_none()).map_or(0, |last| last + 1);
    let size = |entry: &Entry| match entry.text() {
        Some(text) => text.end.saturating_sub(text.start),
        None => entry.len.unwrap_or(0),
    };
    let total: u64 = files[piped..].iter().map(size).sum();
    let cut = |pid: usize| (u128::from(total) * pid as u128).div_ceil(bsp_p() as u128) as u64;
    let own = cut(pid())..if pid() + 1 == bsp_p() { u64::MAX } else { cut(pid() + 1) };

    let (mut pieces, mut start) = (Vec::new(), 0);
    for (file, entry) in files.iter().enumerate() {
        let end = if file < piped { start } else { start + size(entry) };
        let piece = match entry.text() {
            share if file < piped => (pid() == 0).then_some(share),
            None if file == 0 => (pid() == 0).then_some(None),
            None => own.contains(&start.midpoint(end)).then_some(None),
            Some(text) => {
                let offset = |at: u64| text.start + (at.clamp(start, end) - start);
                let share = offset(own.start)..offset(own.end);
                (!share.is_empty()).then_some(Some(share))
            }
        };
        pieces.extend(piece.map(|share| Piece { file, share }));
        start = end;
    }
    pieces
}

/// The last of `pieces`, if a later processor goes on in its file.
pub(crate) fn continued<'a>(pieces: &'a [Piece], files: &[Entry]) -> Option<&'a Piece> {
    let last = pieces.last()?;
    (last.share.as_ref()?.end < files[last.file].len?).then_some(last)
}

/// What the processors before `processor` have said of `file`, given what each has said of the
/// last file that it reads.
pub(crate) fn said_before<T>(
    said: &[Option<(usize, T)>],
    processor: usize,
    file: usize,
) -> impl Iterator<Item = &T> {
    said[..processor].iter().flatten().filter(move |(of, _)| *of == file).map(|(_, value)| value)
}

impl Serialize for Entry {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (&self.path, self.len, &self.shared).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Entry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Deserialize::deserialize(deserializer).map(|(path, len, shared)| Self { path, len, shared })
    }
}
