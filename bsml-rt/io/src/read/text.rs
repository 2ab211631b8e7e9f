//! Cutting a stream of bytes into lines, a bounded amount at a time.

use std::io::Read;
use std::ops::ControlFlow;

use bsml_library::errors::report;
use memchr::{memchr_iter, memchr2, memrchr2};

use super::encoding::{Encoding, Transcoder};
use super::format::Bytes;
use super::options::Options;
use crate::error::{Problem, Verdict, in_line, problem, refusal, undecodable};

/// How many bytes are read at a time. Even, so that no unit of UTF-16 is cut.
const CHUNK: usize = 64 << 10;

/// The most UTF-8 that a chunk becomes.
const DECODED_CHUNK: usize = 3 * CHUNK + 16;

/// Bytes that begin at the start of a line, and how to decode them.
pub(crate) struct Text<'a> {
    pub bytes: Bytes<'a>,
    pub encoding: Encoding,
    pub options: &'a Options,
}

/// A text as UTF-8 that is yet to be checked.
pub(crate) struct Chunks<'a> {
    bytes: Bytes<'a>,
    transcoder: Option<Transcoder>,
    raw: Vec<u8>,
}

impl<'a> Chunks<'a> {
    pub fn new(Text { bytes, encoding, .. }: Text<'a>) -> Self {
        Self { bytes, transcoder: encoding.transcoder(), raw: Vec::new() }
    }

    /// Appends a chunk to `text`, and says whether it was the last.
    pub fn append_to(&mut self, text: &mut Vec<u8>) -> Result<bool, Problem> {
        let mut chunk = self.bytes.by_ref().take(CHUNK as u64);
        let buffer = if self.transcoder.is_some() { &mut self.raw } else { &mut *text };
        let at_end = chunk.read_to_end(buffer).map_err(problem)? < CHUNK;
        if let Some(transcoder) = &mut self.transcoder {
            transcoder.convert(&mut self.raw, at_end, text);
        }
        Ok(at_end)
    }
}

impl Text<'_> {
    /// The number of line ends. `watch` sees the text go by, a chunk at a time.
    pub fn count_line_ends(self, mut watch: impl FnMut(&[u8])) -> Result<u64, Problem> {
        let mut chunks = Chunks::new(self);
        let (mut text, mut count, mut after_cr) = (Vec::new(), 0, false);
        loop {
            let at_end = chunks.append_to(&mut text)?;
            watch(&text);
            count += line_ends(&text) - u64::from(after_cr && text.starts_with(b"\n"));
            if at_end {
                return Ok(count);
            }
            after_cr = text.ends_with(b"\r");
            text.clear();
        }
    }

    /// Calls `visit` on each line and its number until it breaks, counting on from the `before`
    /// lines that come before these. Returns the last number.
    pub fn for_each_line(
        self,
        before: u64,
        visit: impl FnMut(u64, &str) -> Verdict<ControlFlow<()>>,
    ) -> Result<u64, Problem> {
        let Self { encoding, options, .. } = self;
        let mut lines = Lines { number: before, encoding, options, visit };
        let (mut chunks, mut text) = (Chunks::new(self), Vec::new());
        loop {
            let searched = text.len().saturating_sub(1);
            let at_end = chunks.append_to(&mut text)?;
            // A final CR may be the first half of a CRLF.
            let fresh = &text[searched..];
            let fresh = fresh.strip_suffix(b"\r").unwrap_or(fresh);
            let whole = match memrchr2(b'\n', b'\r', fresh) {
                _ if at_end => text.len(),
                Some(end) => searched + end + 1,
                None => 0,
            };
            if lines.visit_all(&text[..whole])?.is_break() || at_end {
                return Ok(lines.number);
            }
            text.drain(..whole);
            make_room(&mut text, options.longest_line, "line")
                .map_err(|why| in_line(why, lines.number + 1, &start_of(&text)))?;
        }
    }
}

pub(crate) fn line_ends(text: &[u8]) -> u64 {
    let lone_crs = memchr_iter(b'\r', text).filter(|at| text.get(at + 1) != Some(&b'\n'));
    (memchr_iter(b'\n', text).count() + lone_crs.count()) as u64
}

/// Lets an unfinished line or record grow by a chunk, in no more memory than the longest needs.
pub(crate) fn make_room(line: &mut Vec<u8>, longest: usize, what: &str) -> Result<(), Problem> {
    let len = line.len();
    if len - usize::from(line.ends_with(b"\r")) > longest {
        return Err(too_long(longest, what));
    } else if len >= CHUNK && line.capacity() - len < DECODED_CHUNK {
        line.try_reserve_exact(len.min(longest.saturating_sub(len)) + DECODED_CHUNK).map_err(
            |_| refusal(format!("this {what} is too long: memory ran out after {len} bytes of it")),
        )?;
    }
    Ok(())
}

#[cold]
pub(crate) fn too_long(longest: usize, what: &str) -> Problem {
    let limit = match longest {
        1.. if longest.is_multiple_of(1 << 20) => format!("{} MiB", longest >> 20),
        _ => format!("{longest} bytes"),
    };
    refusal(format!("this {what} is too long: the limit is {limit}"))
}

pub(crate) fn not_in(encoding: Encoding) -> Problem {
    let help = "name the file's encoding, or convert it with iconv";
    undecodable(refusal(format!("this line is not {}; {help}", encoding.name())))
}

/// The length of `line` with U+FFFD for what is not UTF-8, which may be three times its own.
fn lossy_len(line: &[u8]) -> usize {
    let replaced = |bytes: &[u8]| if bytes.is_empty() { 0 } else { '\u{fffd}'.len_utf8() };
    line.utf8_chunks().map(|chunk| chunk.valid().len() + replaced(chunk.invalid())).sum()
}

/// More of a line than an error shows.
pub(crate) fn start_of(line: &[u8]) -> String {
    String::from_utf8_lossy(&line[..line.len().min(1024)]).into_owned()
}

/// Where the line that begins at `start` ends.
#[inline]
fn line_end(passage: &[u8], start: usize) -> usize {
    // A line with one number is over before a search by vectors has begun.
    let mut end = start;
    while end < start + 8 {
        if end == passage.len() || passage[end] == b'\n' || passage[end] == b'\r' {
            return end;
        }
        end += 1;
    }
    memchr2(b'\n', b'\r', &passage[end..]).map_or(passage.len(), |more| end + more)
}

/// Checks and numbers the lines for a visitor.
struct Lines<'a, V> {
    number: u64,
    encoding: Encoding,
    options: &'a Options,
    visit: V,
}

impl<V: FnMut(u64, &str) -> Verdict<ControlFlow<()>>> Lines<'_, V> {
    /// `passage` is a run of whole lines.
    fn visit_all(&mut self, passage: &[u8]) -> Result<ControlFlow<()>, Problem> {
        let (valid, mut start) = (str::from_utf8(passage), 0);
        while start < passage.len() {
            let end = line_end(passage, start);
            self.number += 1;
            let flow = match valid {
                Ok(text) if end - start <= self.options.longest_line => self.one(&text[start..end]),
                _ => self.suspect(&passage[start..end]),
            };
            if flow?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
            start = end
                + 1
                + usize::from(
                    end + 1 < passage.len() && passage[end] == b'\r' && passage[end + 1] == b'\n',
                );
        }
        Ok(ControlFlow::Continue(()))
    }

    #[inline]
    fn one(&mut self, line: &str) -> Result<ControlFlow<()>, Problem> {
        (self.visit)(self.number, line)
            .map_err(|error| in_line((report(&*error), None, false), self.number, line))
    }

    /// A line that may be too long, or not UTF-8.
    #[cold]
    fn suspect(&mut self, line: &[u8]) -> Result<ControlFlow<()>, Problem> {
        let len = if self.options.lossy { lossy_len(line) } else { line.len() };
        let why = if len > self.options.longest_line {
            too_long(self.options.longest_line, "line")
        } else if self.options.lossy || str::from_utf8(line).is_ok() {
            return self.one(&String::from_utf8_lossy(line));
        } else {
            not_in(self.encoding)
        };
        Err(in_line(why, self.number, &start_of(line)))
    }
}
