//! A folder that all processors share for the length of a test, and numpy.

use std::path::{Path, PathBuf};
use std::process::Command;

use bsml_rt::prelude::*;

#[bsp]
pub fn with_folder(test: impl FnOnce(&Path)) {
    let folder: PathBuf = once!(tempfile::tempdir().unwrap().keep());
    test(&folder);
    barrier();
    once!(std::fs::remove_dir_all(&folder).unwrap());
}

/// Runs a Python program in `folder`, with numpy as `np`. It must succeed.
pub fn numpy(folder: &Path, program: &str) {
    // Debian's numpy is for Debian's Python, which need not be the first on the path.
    let mut python = Command::new(std::env::var("PYTHON").unwrap_or("/usr/bin/python3".into()));
    python.arg("-c").arg(format!("import numpy as np\n{program}")).current_dir(folder);
    let output = python.env("OPENBLAS_NUM_THREADS", "1").output().expect("Python is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}
