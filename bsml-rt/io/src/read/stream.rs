//! What can only be read from start to end: a pipe, a device or a compressed file.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use super::format::{Bytes, Compression, HEAD, check_is_text, head};
use crate::error::{Problem, problem, refusal};

/// The first bytes of the text that a stream is or expands to, and all of that text. A file that
/// has a length is read no further.
pub(super) fn open(path: &Path, len: Option<u64>) -> Result<(Vec<u8>, Bytes<'static>), Problem> {
    let stream: Bytes = if path == Path::new("/dev/stdin") {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path).map_err(problem)?.take(len.unwrap_or(u64::MAX)))
    };
    let (mut head, mut stream) = peek(stream)?;
    if let Some(outer) = Compression::detect(&head) {
        (head, stream) = peek(decompressed(outer, stream)?)?;
        if let Some(inner) = Compression::detect(&head) {
            let (inner, outer) = (inner.name(), outer.name());
            let help = format!("pipe it in, with `{outer} -dc FILE`");
            return Err(refusal(format!("it is compressed with {inner} and then {outer}; {help}")));
        }
    }
    check_is_text(&head)?;
    Ok((head, stream))
}

/// For the processors that do not read a stream. `srun` copies standard input to every rank, and
/// stops once one of them has left too much of it waiting, even in a pipe that it has closed. Another
/// launcher may never end that input, so nothing waits for the thread that takes it.
pub(super) fn leave_unread(path: &Path) {
    let is_input = ["/dev/stdin", "/dev/fd/0", "/proc/self/fd/0"].map(Path::new).contains(&path);
    if is_input && !bsml_core::layer::is_one_process() {
        std::thread::spawn(|| io::copy(&mut io::stdin(), &mut io::sink()));
    }
}

/// The [`head`] of a stream, and the whole stream again.
fn peek(mut stream: Bytes) -> Result<(Vec<u8>, Bytes), Problem> {
    let head = head(&mut stream)?;
    // A terminal would wait for a second end of input.
    if head.len() < HEAD {
        stream = Box::new(io::empty());
    }
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

#[cfg(feature = "compression")]
fn decompressed(format: Compression, stream: Bytes<'static>) -> Result<Bytes<'static>, Problem> {
    Ok(Box::new(super::decompress::Expansion::new(format, stream)))
}

#[cfg(not(feature = "compression"))]
fn decompressed(format: Compression, _: Bytes<'static>) -> Result<Bytes<'static>, Problem> {
    let name = format.name();
    Err(refusal(format!(
        "it is compressed with {name}; pipe it in, with `{name} -dc FILE`, or build with the \
         feature `compression` of bsml-rt"
    )))
}
