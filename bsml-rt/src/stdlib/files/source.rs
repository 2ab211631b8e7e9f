//! Opening a file, and finding the lines of it that are this processor's.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use super::error::{Problem, not_shared, problem};
use super::is_descriptor;
use super::text::{Encoding, Text};
use crate::{bsp_p, pid};

pub(super) type Bytes<'a> = Box<dyn Read + Send + 'a>;

/// The part of a file that one processor reads.
pub(super) enum Source {
    /// The lines that start in this processor's share of the bytes.
    Range { file: File, bytes: Range<u64>, encoding: Encoding },
    /// What can be read only once, or only here. Processor 0 has all of it, and the others none.
    Stream(Text<Bytes<'static>>),
}

fn head(reader: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    reader.take(4).read_to_end(&mut head)?;
    Ok(head)
}

/// The length of a file that all processors can read a part of; `None` for a stream.
///
/// It does not open the file, as a named pipe may be opened only once.
pub(super) fn shared_length(path: &Path) -> Result<Option<u64>, Problem> {
    if is_descriptor(path) {
        return Ok(None);
    }
    let metadata = path.metadata().map_err(problem)?;
    // The files of /proc say that they are empty.
    Ok(Some(metadata.len()).filter(|&len| metadata.is_file() && len > 0))
}

impl Source {
    /// `len` is the [`shared_length`] that processor 0 found.
    pub fn open(path: &Path, len: Option<u64>) -> Result<Self, Problem> {
        match (len, pid()) {
            (Some(len), 0) => Self::range(path, len).map_err(problem),
            (Some(len), _) => Self::range(path, len).map_err(not_shared),
            (None, 0) => Self::stream(path).map_err(problem),
            (None, _) => {
                Ok(Self::Stream(Text { bytes: Box::new(io::empty()), encoding: Encoding::Utf8 }))
            }
        }
    }

    fn stream(path: &Path) -> io::Result<Self> {
        let mut rest: Bytes = if path == Path::new("/dev/stdin") {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(path)?)
        };
        let mut head = head(&mut rest)?;
        // A terminal would wait for a second end of input.
        if head.len() < 4 {
            rest = Box::new(io::empty());
        }
        let (encoding, mark) = Encoding::detect(&head)?;
        let bytes = Box::new(Cursor::new(head.split_off(mark)).chain(rest));
        Ok(Self::Stream(Text { bytes, encoding }))
    }

    fn range(path: &Path, len: u64) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let here = file.metadata()?.len();
        if here != len {
            return Err(io::Error::other(format!("its size changed from {len} to {here} bytes")));
        }
        let (encoding, mark) = Encoding::detect(&head(&mut file)?)?;
        let (mark, width) = (mark as u64, encoding.width());
        let units = u128::from(len.saturating_sub(mark).div_ceil(width));
        let share =
            |pid: usize| mark + (units * pid as u128).div_ceil(bsp_p() as u128) as u64 * width;
        let (from, to) = (share(pid()), share(pid() + 1));

        // The start of the first line in `from..=to`.
        let mut line_start = |from: u64, to: u64| -> io::Result<Option<u64>> {
            if from == mark {
                return Ok(Some(mark));
            }
            let before = file.seek(SeekFrom::Start(from - width))?;
            let reader = BufReader::new((&file).take(to.saturating_sub(before)));
            Ok(encoding.through_line_end(reader)?.map(|skipped| before + skipped))
        };
        let bytes = match line_start(from, to)? {
            Some(start) if start < to.min(len) => start..line_start(to, len)?.unwrap_or(len),
            _ => 0..0,
        };
        Ok(Self::Range { file, bytes, encoding })
    }

    /// This processor's lines, from their start. A stream has them only once.
    pub fn text(&mut self) -> Result<Text<Bytes<'_>>, Problem> {
        Ok(match self {
            Self::Range { file, bytes, encoding } => {
                file.seek(SeekFrom::Start(bytes.start)).map_err(problem)?;
                Text { bytes: Box::new(file.take(bytes.end - bytes.start)), encoding: *encoding }
            }
            Self::Stream(text) => {
                Text { bytes: Box::new(&mut text.bytes), encoding: text.encoding }
            }
        })
    }
}
