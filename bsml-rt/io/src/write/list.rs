//! Writing the elements of a distributed list one after the other, in any format.

use std::io::{self, Write};
use std::path::Path;

use bsml_core::{Par, bsp, par, pid, put};

use super::output::{Attempt, Output, attempt, write_part};
use super::part::{BUFFER, changed_size};
use crate::error::{FileError, problem};

/// How many bytes are sent at a time to the processor that writes a pipe.
const CHUNK: usize = 1 << 20;

/// How elements become bytes.
pub(crate) trait Format<T>: Sync {
    /// What comes before the first element.
    fn head(&self) -> &[u8] {
        &[]
    }

    /// Takes elements from the front of `elements`, and appends them to `out` until that has `size`
    /// bytes or more.
    fn append(&self, elements: &mut &[T], size: usize, out: &mut Vec<u8>) -> io::Result<()>;

    /// The number of bytes that `elements` become.
    fn measure(&self, elements: &[T]) -> io::Result<u64>;
}

/// How far a processor has come with its bytes.
#[derive(Default)]
struct Cursor {
    /// Its gzip member. Compressing twice, first to measure, would take longer than all the rest.
    member: Option<Vec<u8>>,
    /// The number of elements that have been taken, or of the member's bytes.
    taken: usize,
    has_started: bool,
    chunk: Vec<u8>,
}

impl Cursor {
    /// Readies `block` for the file at `path`, and returns its size there.
    #[cfg_attr(not(feature = "compression"), allow(unused_variables))]
    fn prepare<T>(&mut self, block: &[T], path: &Path, format: &impl Format<T>) -> io::Result<u64> {
        // Processor 0 has a member in any case, because an empty file is not valid gzip.
        #[cfg(feature = "compression")]
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
            && (pid() == 0 || !block.is_empty())
        {
            let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
            let mut plain = Self::default();
            while let chunk @ [_, ..] = plain.next(block, format, CHUNK)? {
                encoder.write_all(chunk)?;
            }
            return Ok(self.member.insert(encoder.finish()?).len() as u64);
        }
        Ok(own_head(format).len() as u64 + format.measure(block)?)
    }

    /// The next `size` bytes or more; fewer only at the end.
    fn next<T>(&mut self, block: &[T], format: &impl Format<T>, size: usize) -> io::Result<&[u8]> {
        if let Some(member) = &self.member {
            let start = self.taken;
            self.taken = member.len().min(start + size);
            return Ok(&member[start..self.taken]);
        }
        self.chunk.clear();
        if !std::mem::replace(&mut self.has_started, true) {
            self.chunk.extend_from_slice(own_head(format));
        }
        let mut rest = &block[self.taken..];
        format.append(&mut rest, size, &mut self.chunk)?;
        self.taken = block.len() - rest.len();
        Ok(&self.chunk)
    }
}

fn own_head<T>(format: &impl Format<T>) -> &[u8] {
    if pid() == 0 { format.head() } else { &[] }
}

#[bsp]
#[track_caller]
pub(crate) fn write_list<T>(
    dl: &Par<Vec<T>>,
    path: &Path,
    format: &impl Format<T>,
) -> Result<(), FileError> {
    let mut cursor = par!(Cursor::default());
    let measured =
        par!(|dl, &mut cursor| attempt(|| cursor.prepare(dl, path, format).map_err(problem)));
    let (mut output, sizes) = Output::open(path, measured)?;
    let written = match output.draft() {
        Some(draft) => par!(|dl, mut cursor| attempt(|| {
            let start: u64 = sizes[..pid()].iter().sum();
            if sizes[pid()] == 0 {
                return Ok(());
            }
            write_part(draft, sizes.iter().sum(), |part| {
                let mut offset = start;
                while let chunk @ [_, ..] = cursor.next(dl, format, BUFFER)? {
                    part.write_at(offset, chunk)?;
                    offset += chunk.len() as u64;
                }
                if offset - start == sizes[pid()] { Ok(()) } else { Err(changed_size()) }
            })
            .map(drop)
        })),
        None => funnel(dl, cursor, &sizes, output.stream(), format),
    };
    output.settle(written)?;
    output.finish()
}

/// Passes the blocks through processor 0 in turn, so that it holds one chunk at a time.
#[bsp]
#[track_caller]
fn funnel<T>(
    dl: &Par<Vec<T>>,
    mut cursor: Par<Cursor>,
    sizes: &[u64],
    mut stream: Par<Option<&mut (dyn Write + Send)>>,
    format: &impl Format<T>,
) -> Par<Attempt<()>> {
    let mut outcome = par!(Ok(()));
    for (src, size) in sizes.iter().enumerate() {
        for _ in 0..size.div_ceil(CHUNK as u64) {
            let chunk = put!(|dst, dl, &mut cursor, &mut outcome| {
                (dst == 0 && pid() == src).then(|| {
                    let mut chunk = Vec::new();
                    keep_first(outcome, || cursor.next(dl, format, CHUNK).map(|c| chunk.extend(c)));
                    chunk
                })
            });
            par!(|chunk, &mut stream, &mut outcome| {
                if let (Some(bytes), Some(stream)) = (chunk.get(src), stream) {
                    keep_first(outcome, || stream.write_all(bytes));
                }
            });
        }
    }
    par!(|dl, mut cursor, mut outcome| {
        keep_first(&mut outcome, || match cursor.next(dl, format, CHUNK)? {
            [] => Ok(()),
            _ => Err(changed_size()),
        });
        Ok(outcome.map_err(problem))
    })
}

/// Does `action` unless an earlier one has failed.
fn keep_first(outcome: &mut io::Result<()>, action: impl FnOnce() -> io::Result<()>) {
    if outcome.is_ok() {
        *outcome = action();
    }
}
