//! The files that a folder of parts stands for.

use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::error::{Problem, problem, refusal};

/// The files in `folder`, in the order of their names. Those that start with `.` or `_` are left
/// out, as Hadoop, Spark and Arrow leave them out: they are drafts, checksums and marks of success.
pub(super) fn parts(folder: &Path) -> Result<Vec<PathBuf>, Problem> {
    let mut names = Vec::new();
    for entry in folder.read_dir().map_err(problem)? {
        let name = entry.map_err(problem)?.file_name();
        if !matches!(name.as_encoded_bytes(), [b'.' | b'_', ..]) {
            names.push(name);
        }
    }
    names.sort_by_cached_key(|name| (natural_key(name), name.clone()));
    if let Some(inner) = names.iter().find(|name| folder.join(name).is_dir()) {
        let inner = inner.display();
        return Err(refusal(format!("it has the folder `{inner}` in it; name the files to read")));
    } else if names.is_empty() {
        // The system's code for reading a folder.
        let code = File::open(folder).and_then(|mut it| it.read(&mut [0])).err();
        let why = "it is a folder with no file to read".to_owned();
        return Err(((why, code.and_then(|error| error.raw_os_error())), None, false));
    }
    Ok(names.iter().map(|name| folder.join(name)).collect())
}

/// Orders a run of digits by its value, so that `part-2` comes before `part-10`.
fn natural_key(name: &OsStr) -> Vec<(u8, usize, Vec<u8>)> {
    let runs = name.as_encoded_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    let key = |run: &[u8]| {
        if !run[0].is_ascii_digit() {
            return (run[0], 0, Vec::new());
        }
        let digits: Vec<u8> = run.iter().copied().skip_while(|&digit| digit == b'0').collect();
        (b'0', digits.len(), digits)
    };
    runs.map(key).collect()
}
