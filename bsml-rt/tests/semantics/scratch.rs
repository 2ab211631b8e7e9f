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

pub fn make_pipe(path: &Path) {
    assert!(Command::new("mkfifo").arg(path).status().unwrap().success());
}
