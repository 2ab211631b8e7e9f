//! Opening a piece of a file, and finding its lines.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

use bsml_core::pid;

use super::encoding::Encoding;
use super::files::{Entry, Piece, own_pieces};
use super::options::Options;
use super::stream;
use super::text::Text;
use crate::error::{Problem, not_shared, problem};

/// This processor's pieces, which it is about to read.
pub(crate) fn take_pieces(files: &[Entry]) -> Vec<Piece> {
    if pid() != 0 {
        files.iter().for_each(|entry| stream::leave_unread(entry.path()));
    }
    own_pieces(files)
}

/// All lines of a file, for one processor. A pipe has them only once.
pub(crate) fn whole_text<'a>(entry: &Entry, options: &'a Options) -> Result<Text<'a>, Problem> {
    if let Some(text) = entry.text() {
        let (file, encoding) = open_shared(entry, options)?;
        return bytes_of(file, text, encoding, options);
    }
    let (head, mut bytes) = stream::open(entry.path(), entry.len.filter(|&len| len > 0))?;
    let (encoding, mark) = options.encoding(&head)?;
    bytes.read_exact(&mut [0; 3][..mark]).map_err(problem)?;
    Ok(Text { bytes, encoding, options })
}

/// The lines of a piece, and the bytes of the file that come after them.
pub(crate) fn open<'a>(
    entry: &Entry,
    piece: &Piece,
    options: &'a Options,
) -> Result<(Text<'a>, Range<u64>), Problem> {
    let (Some(share), Some(text)) = (&piece.share, entry.text()) else {
        return Ok((whole_text(entry, options)?, 0..0));
    };
    let (file, encoding) = open_shared(entry, options)?;
    let lines = own_lines(&file, &text, share, encoding, options).map_err(problem)?;
    let rest = lines.end..text.end;
    Ok((bytes_of(file, lines, encoding, options)?, rest))
}

/// Opens the file that processor 0 has seen. It may have grown since.
pub(crate) fn open_shared(entry: &Entry, options: &Options) -> Result<(File, Encoding), Problem> {
    let (Some(len), Some((_, first))) = (entry.len, &entry.shared) else {
        unreachable!("only a shared file has pieces")
    };
    let problem = if pid() == 0 { problem } else { not_shared };
    let file = File::open(entry.path()).map_err(problem)?;
    let (here, mut head) = (file.metadata().map_err(problem)?.len(), Vec::new());
    (&file).take(first.len() as u64).read_to_end(&mut head).map_err(problem)?;
    if here < len {
        let why = format!("its size changed from {len} to {here} bytes");
        return Err(problem(io::Error::other(why)));
    } else if head != *first {
        return Err(problem(io::Error::other("its first bytes changed while it was being read")));
    }
    Ok((file, options.encoding(first)?.0))
}

pub(crate) fn bytes_of(
    mut file: File,
    bytes: Range<u64>,
    encoding: Encoding,
    options: &Options,
) -> Result<Text<'_>, Problem> {
    file.seek(SeekFrom::Start(bytes.start)).map_err(problem)?;
    let bytes = Box::new(file.take(bytes.end.saturating_sub(bytes.start)));
    Ok(Text { bytes, encoding, options })
}

/// The bytes of the lines of `text` that start in `share`.
fn own_lines(
    mut file: &File,
    text: &Range<u64>,
    share: &Range<u64>,
    encoding: Encoding,
    options: &Options,
) -> io::Result<Range<u64>> {
    let width = encoding.width();
    let [from, to] =
        [share.start, share.end].map(|at| text.start + (at - text.start).next_multiple_of(width));

    // A search gives up where the line is certain to be too long. Whoever has its start says so.
    let reach =
        (options.longest_line as u64).saturating_add(2).saturating_mul(encoding.shrinkage());
    let horizon = |from: u64, to: u64| from.saturating_add(reach).min(to).min(text.end);
    // The start of the first line in `from..=to`.
    let mut line_start = |from: u64, to: u64| -> io::Result<Option<u64>> {
        if from == text.start {
            return Ok(Some(from));
        }
        let before = file.seek(SeekFrom::Start(from - width))?;
        let reader = BufReader::new(file.take(to.saturating_sub(before)));
        Ok(encoding.through_line_end(reader)?.map(|skipped| before + skipped))
    };
    Ok(match line_start(from, horizon(from, to))? {
        Some(start) if start < to.min(text.end) => {
            let last = horizon(to, text.end);
            start..line_start(to, last)?.unwrap_or(last)
        }
        _ => text.end..text.end,
    })
}
