//! Opening a file, and finding the lines of it that are this processor's.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use bsml_core::{bsp_p, layer, pid};

use super::encoding::Encoding;
use super::error::{Problem, not_shared, problem, refusal};
use super::format::{Compression, check_is_text, head};
use super::options::Options;
use super::text::Text;
use super::{is_descriptor, stream};

/// The part of a file that one processor reads.
pub(super) enum Source {
    /// The lines that start in this processor's share of the bytes.
    Range { file: File, bytes: Range<u64>, encoding: Encoding },
    /// What can only be read from start to end. Processor 0 has all of it, and the others none.
    Stream,
}

/// The length of a file that all processors can read a part of; `None` for a stream.
pub(super) fn shared_length(path: &Path, options: &Options) -> Result<Option<u64>, Problem> {
    if is_descriptor(path) {
        // Another rank would find it empty, and another thread would take some of the lines.
        let why = "only the run's processor 0 has it, and that is not in this group; read it \
                   before `Groups::run`";
        return if layer::name().origin == 0 { Ok(None) } else { Err(refusal(why)) };
    }
    // A named pipe may be opened only once, and the files of /proc say that they are empty.
    let metadata = path.metadata().map_err(problem)?;
    if !metadata.is_file() || metadata.len() == 0 {
        return Ok(None);
    }
    let file = File::open(path).map_err(problem)?;
    let head = head(&file)?;
    if Compression::detect(&head).is_some() {
        return Ok(None);
    }
    check_is_text(&head)?;
    // NFS brings a file's size up to date when the file is opened.
    let len = file.metadata().map_err(problem)?.len();
    Ok(options.encoding(&head)?.0.is_stateless().then_some(len))
}

/// All lines of a file, for one processor.
pub(super) fn whole_text<'a>(path: &Path, options: &'a Options) -> Result<Text<'a>, Problem> {
    let (head, mut bytes) = stream::open(path)?;
    let (encoding, mark) = options.encoding(&head)?;
    bytes.read_exact(&mut [0; 3][..mark]).map_err(problem)?;
    Ok(Text { bytes, encoding, options })
}

impl Source {
    /// `len` is the [`shared_length`] that processor 0 found.
    pub fn open(path: &Path, len: Option<u64>, options: &Options) -> Result<Self, Problem> {
        let Some(len) = len else {
            if pid() != 0 {
                stream::leave_unread(path);
            }
            return Ok(Self::Stream);
        };
        let problem = if pid() == 0 { problem } else { not_shared };
        let file = File::open(path).map_err(problem)?;
        let here = file.metadata().map_err(problem)?.len();
        if here != len {
            let why = format!("its size changed from {len} to {here} bytes");
            return Err(problem(io::Error::other(why)));
        }
        let (encoding, mark) = options.encoding(&head(&file)?)?;
        let bytes = own_lines(&file, mark as u64..len, encoding, options).map_err(problem)?;
        Ok(Self::Range { file, bytes, encoding })
    }

    /// This processor's lines, from their start. A stream has them only once.
    pub fn text<'a>(&'a mut self, path: &Path, options: &'a Options) -> Result<Text<'a>, Problem> {
        match self {
            Self::Range { file, bytes, encoding } => {
                file.seek(SeekFrom::Start(bytes.start)).map_err(problem)?;
                let bytes = Box::new(file.take(bytes.end - bytes.start));
                Ok(Text { bytes, encoding: *encoding, options })
            }
            Self::Stream if pid() == 0 => whole_text(path, options),
            Self::Stream => {
                Ok(Text { bytes: Box::new(io::empty()), encoding: Encoding::Utf8, options })
            }
        }
    }
}

/// The bytes of the lines that start in this processor's share of `text`.
fn own_lines(
    mut file: &File,
    text: Range<u64>,
    encoding: Encoding,
    options: &Options,
) -> io::Result<Range<u64>> {
    let width = encoding.width();
    let units = u128::from(text.end.saturating_sub(text.start).div_ceil(width));
    let share =
        |pid: usize| text.start + (units * pid as u128).div_ceil(bsp_p() as u128) as u64 * width;
    let (from, to) = (share(pid()), share(pid() + 1));

    // A search gives up where the line is certain to be too long. Whoever has its start says so.
    let reach =
        (options.longest_line as u64).saturating_add(2).saturating_mul(encoding.shrinkage());
    let horizon = |from: u64, to: u64| from.saturating_add(reach).min(to);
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
        _ => 0..0,
    })
}
