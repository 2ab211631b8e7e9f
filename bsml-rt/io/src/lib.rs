//! Files of distributed lists, for BSML for Rust.
//!
//! Programs depend on `bsml-rt`, which re-exports [`prelude`].
#![cfg_attr(docsrs, feature(doc_cfg))]

// Generated code names `bsml_rt`.
extern crate bsml_core as bsml_rt;

mod error;
pub mod layer;
#[cfg(feature = "npy")]
pub mod npy;
mod read;
#[cfg(feature = "csv")]
pub mod table;
mod write;

use std::path::Path;

pub use prelude::*;

/// What `bsml-rt` has at its root and in its prelude.
pub mod prelude {
    pub use crate::error::FileError;
    pub use crate::read::lines::{fold_lines, read_lines};
    pub use crate::read::text_file::TextFile;
    pub use crate::write::lines::write_lines;
}

/// Whether `path` names a descriptor of the process, which is another file on each rank, and has
/// a position that opening it again would lose.
fn is_descriptor(path: &Path) -> bool {
    ["/dev/stdin", "/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"]
        .iter()
        .any(|prefix| path.starts_with(prefix))
}
