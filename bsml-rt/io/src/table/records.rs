//! Cutting a text into records, a bounded amount at a time.

use std::path::Path;

use memchr::memchr3;

use super::quotes::{State, follow};
use super::record::{Record, Separator};
use crate::error::{Problem, in_line, refusal};
use crate::read::encoding::Encoding;
use crate::read::options::Options;
use crate::read::text::{Chunks, Text, make_room, not_in, start_of, too_long};

/// A look at the top of a file takes in so many records that are no comments, or so many bytes.
const TOP_RECORDS: usize = 100;
const TOP_BYTES: usize = 1 << 20;

/// The line and the text of the first records, and the problem that came after them, if one did.
pub(super) struct Top<'a> {
    path: &'a Path,
    pub separator: Separator,
    texts: Vec<(u64, String)>,
    pub problem: Option<Problem>,
}

impl Top<'_> {
    pub fn records(&self) -> Vec<Record<'_>> {
        let Self { path, separator, .. } = *self;
        self.texts
            .iter()
            .map(|(line, text)| Record { path, line: *line, text, separator })
            .collect()
    }
}

pub(super) fn looks_like_a_comment(text: &str) -> bool {
    text.trim_start().trim_start_matches('"').starts_with(['#', '%'])
}

/// The records that start in a text. Empty lines are none.
pub(super) struct Records<'a> {
    path: &'a Path,
    encoding: Encoding,
    options: &'a Options,
    pub separator: Separator,
    /// `None` once all has been read. A failure stays, so that it is not taken for the end.
    chunks: Option<Result<Chunks<'a>, Problem>>,
    /// What follows the text in its file, where its last record may go on.
    sequel: Option<Text<'a>>,
    is_in_sequel: bool,
    buffer: Vec<u8>,
    place: Place,
    /// Whether the buffer keeps what has been read, to read it again.
    keeps_all: bool,
    /// The last record, if some of it had to be replaced.
    repaired: String,
}

#[derive(Clone, Copy)]
struct Place {
    /// Where in the buffer the next line starts, or the LF of the last line's CRLF.
    start: usize,
    /// The number of that line.
    line: u64,
    is_after_cr: bool,
}

impl<'a> Records<'a> {
    /// The first line of `text` has the number `line`.
    pub fn new(path: &'a Path, text: Text<'a>, line: u64, sequel: Option<Text<'a>>) -> Self {
        Self {
            path,
            encoding: text.encoding,
            options: text.options,
            separator: Separator::Blanks,
            chunks: Some(Ok(Chunks::new(text))),
            sequel,
            is_in_sequel: false,
            buffer: Vec::new(),
            place: Place { start: 0, line, is_after_cr: false },
            keeps_all: false,
            repaired: String::new(),
        }
    }

    /// The number of the next line.
    pub fn line(&self) -> u64 {
        self.place.line
    }

    /// The first records as `separator` would cut them. They are still to be read afterwards.
    pub fn top(&mut self, separator: Separator) -> Top<'a> {
        let (place, own) = (self.place, std::mem::replace(&mut self.separator, separator));
        self.keeps_all = true;
        let mut top = Top { path: self.path, separator, texts: Vec::new(), problem: None };
        let mut wanted = TOP_RECORDS;
        while wanted > 0 && (top.texts.is_empty() || self.place.start - place.start < TOP_BYTES) {
            match self.next() {
                Ok(Some(record)) => {
                    wanted -= usize::from(!looks_like_a_comment(record.text));
                    top.texts.push((record.line, record.text.to_owned()));
                }
                Ok(None) => break,
                Err(problem) => (top.problem, wanted) = (Some(problem), 0),
            }
        }
        (self.place, self.separator, self.keeps_all) = (place, own, false);
        top
    }

    /// Passes over one line, whatever quotes it has. Returns whether there was one.
    pub fn skip_line(&mut self) -> Result<bool, Problem> {
        Ok(self.cut(Separator::Blanks, State::Bare)?.is_some())
    }

    /// Passes over the rest of a record that an earlier processor reads, a line at a time.
    pub fn skip_open_record(&mut self, delimiter: u8) -> Result<(), Problem> {
        let (mut state, mut len) = ([State::Inside], 0);
        while state == [State::Inside]
            && let Some((start, end, _)) = self.cut(Separator::Blanks, State::Bare)?
        {
            follow(&mut state, &self.buffer[start..end], delimiter);
            if len + (end - start) > self.options.longest_line {
                return Err(self.overlong(State::Inside));
            }
            len += end - start + 1;
        }
        Ok(())
    }

    #[inline]
    pub fn next(&mut self) -> Result<Option<Record<'_>>, Problem> {
        let (line, start, end, is_open) = loop {
            let line = self.place.line;
            match self.cut(self.separator, State::MayOpen)? {
                Some((start, end, is_open)) if start < end => break (line, start, end, is_open),
                Some(_) => {}
                None => return Ok(None),
            }
        };
        let bytes = &self.buffer[start..end];
        let refused = |why| Err(in_line(why, line, &start_of(bytes)));
        let text = match str::from_utf8(bytes) {
            _ if is_open => return refused(refusal(NOT_CLOSED)),
            Ok(text) => text,
            Err(_) if self.options.lossy => {
                self.repaired = String::from_utf8_lossy(bytes).into_owned();
                &self.repaired
            }
            Err(_) => return refused(not_in(self.encoding)),
        };
        Ok(Some(Record { path: self.path, line, text, separator: self.separator }))
    }

    /// Moves past the next line end that is outside quotes, or to the end. Returns where in the
    /// buffer the bytes before it are, and whether a quote is still open there.
    #[inline]
    fn cut(
        &mut self,
        separator: Separator,
        mut state: State,
    ) -> Result<Option<(usize, usize, bool)>, Problem> {
        if self.is_in_sequel || !self.reach_line_start()? {
            return Ok(None);
        }
        let (mut len, mut lines) = (0, 1);
        let has_line_end = loop {
            let record = &self.buffer[self.place.start..];
            let plain = len..next_mark(record, len);
            if let Separator::Byte(delimiter) = separator {
                state = state.after_plain(&record[plain.clone()], delimiter);
            }
            len = plain.end;
            if len > self.options.longest_line {
                return Err(self.overlong(state));
            } else if len == record.len() {
                if self.refill(state)? {
                    continue;
                }
                break false;
            } else if record[len] == b'"' {
                if separator != Separator::Blanks {
                    state = state.after_quote();
                }
            } else if state != State::Inside {
                break true;
            } else if record[len] == b'\r' || record[len - 1] != b'\r' {
                lines += 1;
            }
            len += 1;
        };
        let (start, end) = (self.place.start, self.place.start + len);
        self.place = Place {
            start: end + usize::from(has_line_end),
            line: self.place.line + lines,
            is_after_cr: has_line_end && self.buffer[end] == b'\r',
        };
        Ok(Some((start, end, state == State::Inside)))
    }

    /// Moves past the LF of a CRLF, and says whether any text is left.
    #[inline]
    fn reach_line_start(&mut self) -> Result<bool, Problem> {
        loop {
            if self.place.start == self.buffer.len() {
                if !self.refill(State::MayOpen)? {
                    return Ok(false);
                }
            } else if self.place.is_after_cr {
                self.place.is_after_cr = false;
                self.place.start += usize::from(self.buffer[self.place.start] == b'\n');
            } else {
                return Ok(true);
            }
        }
    }

    /// Reads on, for a record that has got to `state`. Returns whether there was more to read.
    #[cold]
    fn refill(&mut self, state: State) -> Result<bool, Problem> {
        if self.chunks.is_none() && state == State::Inside {
            self.chunks = self.sequel.take().map(|sequel| Ok(Chunks::new(sequel)));
            self.is_in_sequel |= self.chunks.is_some();
        }
        let Some(chunks) = &mut self.chunks else { return Ok(false) };
        if !self.keeps_all {
            self.buffer.drain(..std::mem::take(&mut self.place.start));
        }
        let longest = self.place.start.saturating_add(self.options.longest_line);
        make_room(&mut self.buffer, longest, "record").map_err(|why| {
            in_line(why, self.place.line, &start_of(&self.buffer[self.place.start..]))
        })?;
        let read = chunks.as_mut().map_err(|problem| problem.clone())?.append_to(&mut self.buffer);
        match read {
            Ok(true) => self.chunks = None,
            Ok(false) => {}
            Err(problem) => self.chunks = Some(Err(problem)),
        }
        Ok(true)
    }

    #[cold]
    fn overlong(&self, state: State) -> Problem {
        let is_csv = self.separator != Separator::Blanks;
        let mut why = too_long(self.options.longest_line, if is_csv { "record" } else { "line" });
        if state == State::Inside {
            why.0.0 += "; it has an open quote: close it, or raise the option `longest_record`";
        }
        in_line(why, self.place.line, &start_of(&self.buffer[self.place.start..]))
    }
}

const NOT_CLOSED: &str =
    "this record has an open quote, which is not closed by the end of the file";

/// Where the next quote or line end is, from `start` on; or the end.
#[inline]
fn next_mark(text: &[u8], start: usize) -> usize {
    // A line with one number is over before a search by vectors has begun.
    let mut at = start;
    while at < start + 8 {
        if at == text.len() || matches!(text[at], b'"' | b'\n' | b'\r') {
            return at;
        }
        at += 1;
    }
    memchr3(b'"', b'\n', b'\r', &text[at..]).map_or(text.len(), |more| at + more)
}
