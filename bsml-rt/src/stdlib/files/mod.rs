//! Text files as distributed lists of lines.

#[cfg(feature = "compression")]
mod decompress;
mod encoding;
mod error;
mod format;
mod options;
mod read;
mod source;
mod stream;
mod target;
mod text;
mod text_file;
mod write;

use std::path::Path;

pub use error::FileError;
pub use read::{fold_lines, read_lines};
pub use text_file::TextFile;
pub use write::write_lines;

/// Whether `path` names a descriptor of the process, which is another file on each rank, and has
/// a position that opening it again would lose.
fn is_descriptor(path: &Path) -> bool {
    ["/dev/stdin", "/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"]
        .iter()
        .any(|prefix| path.starts_with(prefix))
}
