//! Decompressing a stream of any number of members, unless it expands beyond reason.

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, Read};
use std::rc::Rc;

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::format::{Bytes, Compression};

/// Text shrinks 3 to 100 times. A few bytes repeated for ever shrink 1000 times or more.
const GREATEST_RATIO: u64 = 500;

/// A stretch of so much text may have any ratio. It is a little more than 128 MiB, because zstd
/// gives out a window that large at its end, without reading anything more.
const ALLOWANCE: usize = 129 << 20;

/// Four times what `xz -9` needs.
const XZ_MEMORY_KIB: u32 = 260 << 10;

const CHUNK: usize = 64 << 10;

/// The text of a compressed stream.
///
/// While the ratio is too great, text is held back: the lines of a stream that is going to be
/// refused could fill the caller's memory first. The ratio is that of the text held back, so
/// ordinary text earns no credit for what follows it.
pub(super) struct Expansion {
    format: Compression,
    decoder: Bytes<'static>,
    consumed: Rc<Cell<u64>>,
    held: Vec<u8>,
    /// How much of `held` has been read.
    released: usize,
}

impl Expansion {
    pub fn new(format: Compression, stream: Bytes<'static>) -> Self {
        let consumed = Rc::default();
        let input = Metered {
            bytes: BufReader::with_capacity(CHUNK, stream),
            consumed: Rc::clone(&consumed),
        };
        let decoder: Bytes = match format {
            Compression::Gzip => Box::new(Members(Some(GzDecoder::new(input)))),
            Compression::Bzip2 => Box::new(Members(Some(BzDecoder::new(input)))),
            Compression::Xz => {
                Box::new(lzma_rust2::XzReader::new_mem_limit(input, true, XZ_MEMORY_KIB))
            }
            Compression::Zstd => Box::new(ZstdFrames { input, frame: FrameDecoder::new() }),
        };
        Self { format, decoder, consumed, held: Vec::new(), released: 0 }
    }

    fn refill(&mut self) -> io::Result<()> {
        let name = self.format.name();
        self.held.clear();
        self.released = 0;
        self.consumed.set(0);
        loop {
            if !self.make_room() {
                return Err(io::Error::other(format!(
                    "its {name} data expands more than {GREATEST_RATIO} times, which is beyond the \
                     limit; if that is right, pipe it in, with `{name} -dc FILE`"
                )));
            }
            let read = self.decoder.by_ref().take(CHUNK as u64).read_to_end(&mut self.held);
            let len = read.map_err(|error| explained(name, error))?;
            if len < CHUNK || self.held.len() as u64 <= GREATEST_RATIO * self.consumed.get() {
                return Ok(());
            }
        }
    }

    /// Whether one more chunk can be held back.
    fn make_room(&mut self) -> bool {
        let len = self.held.len();
        len < ALLOWANCE
            && (self.held.capacity() - len >= CHUNK
                || self.held.try_reserve_exact(len.min(ALLOWANCE - len).max(CHUNK)).is_ok())
    }
}

fn explained(format: &str, error: io::Error) -> io::Error {
    match error.raw_os_error() {
        Some(_) => error,
        None if error.kind() == io::ErrorKind::OutOfMemory => io::Error::other(format!(
            "its {format} data needs too much memory to decode; decompress it into a pipe or a file"
        )),
        None => io::Error::other(format!("its {format} data is truncated or damaged: {error}")),
    }
}

impl Read for Expansion {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.released == self.held.len() {
            self.refill()?;
        }
        let len = (&self.held[self.released..]).read(buffer)?;
        self.released += len;
        Ok(len)
    }
}

/// Counts the bytes that a decoder takes.
struct Metered {
    bytes: BufReader<Bytes<'static>>,
    consumed: Rc<Cell<u64>>,
}

impl BufRead for Metered {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.bytes.fill_buf()
    }

    fn consume(&mut self, len: usize) {
        self.bytes.consume(len);
        self.consumed.set(self.consumed.get() + len as u64);
    }
}

impl Read for Metered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

/// The decoder of one member of a stream.
trait Member: Read {
    fn input(&mut self) -> &mut Metered;
    fn successor(self) -> Self;
}

impl Member for GzDecoder<Metered> {
    fn input(&mut self) -> &mut Metered {
        self.get_mut()
    }

    fn successor(self) -> Self {
        Self::new(self.into_inner())
    }
}

impl Member for BzDecoder<Metered> {
    fn input(&mut self) -> &mut Metered {
        self.get_mut()
    }

    fn successor(self) -> Self {
        Self::new(self.into_inner())
    }
}

/// All members of a stream. As for `gzip` and `bzip2` themselves, zeros may pad it to a whole block.
struct Members<M>(Option<M>);

impl<M: Member> Read for Members<M> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let len = member.read(buffer)?;
            if len > 0 || buffer.is_empty() {
                return Ok(len);
            }
            let input = member.input();
            if input.fill_buf()?.first().is_some_and(|&byte| byte != 0) {
                self.0 = self.0.take().map(M::successor);
            } else if input.bytes().find(|byte| !matches!(byte, Ok(0))).transpose()?.is_some() {
                return Err(io::Error::other("more follows its padding"));
            } else {
                self.0 = None;
            }
        }
        Ok(0)
    }
}

/// All frames of a zstd stream. The crate's own reader stops after one, and compares no checksum.
struct ZstdFrames {
    input: Metered,
    frame: FrameDecoder,
}

impl ZstdFrames {
    fn start_frame(&mut self) -> io::Result<()> {
        match self.frame.reset(&mut self.input) {
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                let skipped =
                    io::copy(&mut self.input.by_ref().take(length.into()), &mut io::sink())?;
                if skipped < length.into() {
                    Err(io::ErrorKind::UnexpectedEof.into())
                } else {
                    Ok(())
                }
            }
            Err(FrameDecoderError::WindowSizeTooBig { .. }) => {
                Err(io::ErrorKind::OutOfMemory.into())
            }
            outcome => outcome.map_err(io::Error::other),
        }
    }
}

impl Read for ZstdFrames {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.frame.can_collect() == 0 {
            if !self.frame.is_finished() {
                let one_block = BlockDecodingStrategy::UptoBlocks(1);
                self.frame.decode_blocks(&mut self.input, one_block).map_err(io::Error::other)?;
                continue;
            }
            let saved = self.frame.get_checksum_from_data();
            if saved.is_some() && saved != self.frame.get_calculated_checksum() {
                return Err(io::Error::other("a checksum is wrong"));
            } else if self.input.fill_buf()?.is_empty() {
                return Ok(0);
            }
            self.start_frame()?;
        }
        self.frame.read(buffer)
    }
}
