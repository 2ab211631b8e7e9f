//! Decoding a stream of bytes into lines, a bounded amount at a time.

use std::error::Error;
use std::io::{self, BufRead, Read};

use super::error::{Problem, problem, problem_in_line};

/// How many bytes are read at a time. Even, so that no unit of UTF-16 is cut.
const CHUNK: usize = 64 << 10;

/// Stands for what is not valid UTF-16. It is not valid in UTF-8 either, so one check finds both.
const UNDECODABLE: u8 = 0xFF;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Utf8,
    Utf16Le,
    Utf16Be,
}

impl Encoding {
    /// The encoding that a file's first four bytes show, and the length of its byte-order mark.
    pub fn detect(head: &[u8]) -> io::Result<(Self, usize)> {
        let refuse = |why| Err(io::Error::new(io::ErrorKind::InvalidData, why));
        match head {
            [0xFF, 0xFE, 0, 0] | [0, 0, 0xFE, 0xFF] => refuse("it is UTF-32; save it as UTF-8"),
            [0xEF, 0xBB, 0xBF, ..] => Ok((Self::Utf8, 3)),
            [0xFF, 0xFE, ..] => Ok((Self::Utf16Le, 2)),
            [0xFE, 0xFF, ..] => Ok((Self::Utf16Be, 2)),
            [0x1F, 0x8B, ..] => refuse("it is compressed with gzip; decompress it first"),
            [1..=255, 0, _, 0] | [0, 1..=255, 0, _] => {
                refuse("it looks like UTF-16 without a byte-order mark; save it as UTF-8")
            }
            _ => Ok((Self::Utf8, 0)),
        }
    }

    /// The bytes of a code unit.
    pub fn width(self) -> u64 {
        if self == Self::Utf8 { 1 } else { 2 }
    }

    fn unit(self, bytes: [u8; 2]) -> u16 {
        if self == Self::Utf16Be { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) }
    }

    fn next_unit(self, reader: &mut impl BufRead) -> io::Result<Option<u16>> {
        let mut bytes = [0; 2];
        match reader.read_exact(&mut bytes[..self.width() as usize]) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(None),
            outcome => outcome.map(|()| Some(self.unit(bytes))),
        }
    }

    /// How many bytes `reader` has up to and including its first line end, if it has one.
    pub fn through_line_end(self, mut reader: impl BufRead) -> io::Result<Option<u64>> {
        let mut len = 0;
        while let Some(unit) = self.next_unit(&mut reader)? {
            len += self.width();
            if unit == u16::from(b'\r') && self.next_unit(&mut reader)? == Some(b'\n'.into()) {
                return Ok(Some(len + self.width()));
            } else if unit == b'\r'.into() || unit == b'\n'.into() {
                return Ok(Some(len));
            }
        }
        Ok(None)
    }

    /// Moves the UTF-16 in `raw` to the end of `text`, but for a character that the next chunk ends.
    fn transcode(self, raw: &mut Vec<u8>, at_end: bool, text: &mut Vec<u8>) {
        let mut units = raw.as_chunks().0;
        if let [whole @ .., last] = units
            && !at_end
            && (0xD800..0xDC00).contains(&self.unit(*last))
        {
            units = whole;
        }
        for character in char::decode_utf16(units.iter().map(|&bytes| self.unit(bytes))) {
            match character {
                Ok(character) => text.extend(character.encode_utf8(&mut [0; 4]).bytes()),
                Err(_) => text.push(UNDECODABLE),
            }
        }
        raw.drain(..2 * units.len());
        if at_end && !raw.is_empty() {
            text.push(UNDECODABLE);
        }
    }
}

/// Bytes that begin at the start of a line, and their encoding.
pub(super) struct Text<R> {
    pub bytes: R,
    pub encoding: Encoding,
}

impl<R: Read> Text<R> {
    /// Calls `visit` on successive runs of whole lines, which it gets as UTF-8 yet to be checked.
    fn passages(
        mut self,
        mut visit: impl FnMut(&[u8]) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let (mut raw, mut text) = (Vec::new(), Vec::new());
        loop {
            let mut chunk = self.bytes.by_ref().take(CHUNK as u64);
            let searched = text.len().saturating_sub(1);
            let buffer = if self.encoding == Encoding::Utf8 { &mut text } else { &mut raw };
            let at_end = chunk.read_to_end(buffer).map_err(problem)? < CHUNK;
            self.encoding.transcode(&mut raw, at_end, &mut text);
            if at_end {
                return visit(&text);
            }
            // A final CR may be the first half of a CRLF.
            let fresh = &text[searched..];
            let fresh = fresh.strip_suffix(b"\r").unwrap_or(fresh);
            if let Some(end) = fresh.iter().rposition(|byte| matches!(byte, b'\n' | b'\r')) {
                visit(&text[..=searched + end])?;
                text.drain(..=searched + end);
            }
        }
    }

    /// The number of line ends.
    pub fn count_line_ends(self) -> Result<u64, Problem> {
        let mut count = 0;
        self.passages(|passage| {
            count += line_ends(passage);
            Ok(())
        })?;
        Ok(count)
    }

    /// Calls `visit` on each line and its number, counting on from the `before` lines that come
    /// before these. Returns the last number.
    pub fn for_each_line(
        self,
        before: u64,
        mut visit: impl FnMut(u64, &str) -> Result<(), Box<dyn Error + Send + Sync>>,
    ) -> Result<u64, Problem> {
        let (mut number, encoding) = (before, self.encoding);
        self.passages(|passage| {
            let (valid, rest) = valid_lines(passage);
            split_lines(valid, |line| {
                number += 1;
                visit(number, line).map_err(|error| problem_in_line(&*error, number, line))
            })?;
            if rest.is_empty() { Ok(()) } else { Err(undecodable(encoding, number + 1, rest)) }
        })?;
        Ok(number)
    }
}

fn line_ends(passage: &[u8]) -> u64 {
    // Sums of bytes are what the compiler vectorises best, and 255 of them cannot overflow.
    let count = |bytes: &[u8]| bytes.iter().map(|&byte| u8::from(byte == b'\n')).sum::<u8>();
    let mut ends = passage.chunks(255).map(|bytes| u64::from(count(bytes))).sum();
    if passage.contains(&b'\r') {
        ends +=
            passage.windows(2).filter(|pair| pair[0] == b'\r' && pair[1] != b'\n').count() as u64;
        ends += u64::from(passage.ends_with(b"\r"));
    }
    ends
}

/// The lines before the first that is not UTF-8, and the bytes from that line on.
fn valid_lines(passage: &[u8]) -> (&str, &[u8]) {
    if let Ok(text) = str::from_utf8(passage) {
        return (text, &[]);
    }
    let valid = passage.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let end = valid.rfind(['\n', '\r']).map_or(0, |end| end + 1);
    (&valid[..end], &passage[end..])
}

fn split_lines<E>(text: &str, mut visit: impl FnMut(&str) -> Result<(), E>) -> Result<(), E> {
    let (bytes, mut start, mut at) = (text.as_bytes(), 0, 0);
    while at < bytes.len() {
        if bytes[at] == b'\n' || bytes[at] == b'\r' {
            visit(&text[start..at])?;
            at += usize::from(bytes[at] == b'\r' && bytes.get(at + 1) == Some(&b'\n'));
            start = at + 1;
        }
        at += 1;
    }
    if start < bytes.len() { visit(&text[start..]) } else { Ok(()) }
}

#[cold]
fn undecodable(encoding: Encoding, number: u64, rest: &[u8]) -> Problem {
    let why = match encoding {
        Encoding::Utf8 => "this line is not UTF-8; convert the file, for example with iconv",
        _ => "this line is not UTF-16, as the file's byte-order mark says",
    };
    let line = rest.split(|byte| matches!(byte, b'\n' | b'\r')).next().unwrap_or(rest);
    problem_in_line(&io::Error::other(why), number, &String::from_utf8_lossy(line))
}
