//! A folder that all processors share for the length of a test.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use bsml_rt::prelude::*;

/// Runs `test` on a path in an empty folder.
#[bsp]
pub fn with_path(test: impl FnOnce(&Path)) {
    let folder: PathBuf = once!(tempfile::tempdir().unwrap().keep());
    test(&folder.join("data.txt"));
    barrier();
    once!(fs::remove_dir_all(&folder).unwrap());
}

#[bsp]
pub fn store(path: &Path, bytes: &[u8]) {
    once!(fs::write(path, bytes).unwrap());
}

/// `bytes` as the format's own program compresses them.
pub fn compressed(program: &str, bytes: &[u8]) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    let output = Command::new(program).arg("-1c").arg(file.path()).output().unwrap();
    assert!(output.status.success());
    output.stdout
}

pub fn make_pipe(path: &Path) {
    assert!(Command::new("mkfifo").arg(path).status().unwrap().success());
}
