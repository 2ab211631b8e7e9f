//! Sharing the records of files out among the processors.
//!
//! 1. Processor 0 reads the top of each shared file, and tells all its separator and description.
//! 2. The files are cut at the starts of lines, as text files are. Each processor follows the
//!    quotes through its lines from both states, and tells all where each one ends.
//! 3. Each processor now knows whether its first line starts inside quotes. If so, it passes over
//!    the rest of that record. It reads the records that start in its lines, and goes beyond them
//!    to finish the last.

use std::io::{self, BufReader, Seek, SeekFrom};
use std::path::PathBuf;

use bsml_core::{Message, Par, bsp, once, par, pid, proj};

use super::quotes::{State, follow};
use super::record::Separator;
use super::records::{Records, Top};
use super::settings::Settings;
use crate::error::{Failure, FileError, Problem, failed, in_file, problem, refusal};
use crate::read::files::{self, Entry, Piece, continued, said_before};
use crate::read::source::{self, bytes_of, open_shared, take_pieces, whole_text};

/// What is made of records.
pub(super) trait Consumer: Sync {
    /// What the top of a file says about the rest.
    type Description: Message;
    type State: Send;

    /// The top of a file whose separator has not been named.
    fn find_separator<'a>(&self, records: &mut Records<'a>) -> Result<Top<'a>, Problem>;

    /// `records` have not been read yet, and `top` is the first of them.
    fn describe(&self, top: Top, records: &mut Records) -> Result<Self::Description, Problem>;

    /// Reads the records of one piece.
    fn consume(
        &self,
        description: &Self::Description,
        state: &mut Self::State,
        records: &mut Records,
    ) -> Result<(), Problem>;
}

/// What has been read.
pub(super) struct Folded<D> {
    /// Each file, and its description.
    pub files: Vec<(PathBuf, D)>,
    /// Whether one processor has had all the records of a file.
    pub is_uneven: bool,
}

/// A file's delimiter, the number of its first line that is not skipped, and its description.
type Dialect<D> = (Option<u8>, u64, D);

/// The number of line ends in a piece, and whether it ends inside quotes if it starts outside, and
/// if it starts inside.
type Scan = (u64, [bool; 2]);

type Survey<D> = (Vec<Entry>, Vec<Option<Dialect<D>>>);

#[bsp(phases = 3)]
#[track_caller]
pub(super) fn fold<C: Consumer>(
    paths: &[PathBuf],
    settings: &Settings,
    consumer: &C,
    states: &mut Par<C::State>,
) -> Result<Folded<C::Description>, FileError> {
    let (files, mut dialects) = once!(survey(paths, settings, consumer)).map_err(failed)?;
    let pieces = par!(take_pieces(&files));
    let scans = proj!(par!(|&pieces| {
        let Some(piece) = continued(pieces, &files) else { return Ok(None) };
        let entry = &files[piece.file];
        let delimiter = dialects[piece.file].as_ref().and_then(|dialect| dialect.0);
        let scan = scan(entry, piece, delimiter, settings).map_err(in_file(entry.path()))?;
        Ok(Some((piece.file, scan)))
    }));
    let scans: Vec<_> = scans.into_iter().collect::<Result<_, _>>().map_err(failed)?;

    let outcomes = proj!(par!(|pieces, states| {
        let (mut met, mut is_uneven) = (Vec::new(), false);
        for piece in &pieces {
            let entry = &files[piece.file];
            let mut read = || match &dialects[piece.file] {
                Some(dialect) => {
                    let before = said_before(&scans, pid(), piece.file);
                    let mut records = own_records(entry, piece, dialect, before, settings)?;
                    consumer.consume(&dialect.2, states, &mut records)
                }
                None => {
                    let (mut records, dialect) = start(entry, settings, consumer)?;
                    consumer.consume(&dialect.2, states, &mut records)?;
                    is_uneven |= records.line() > dialect.1;
                    met.push((piece.file, dialect));
                    Ok(())
                }
            };
            read().map_err(in_file(entry.path()))?;
        }
        Ok((met, is_uneven))
    }));
    let mut is_uneven = false;
    for outcome in outcomes {
        let (met, has_had_all) = outcome.map_err(failed)?;
        met.into_iter().for_each(|(file, dialect)| dialects[file] = Some(dialect));
        is_uneven |= has_had_all;
    }
    let described = |(entry, dialect): (&Entry, Option<Dialect<_>>)| {
        (entry.path().to_owned(), dialect.expect("each file has been read").2)
    };
    Ok(Folded { files: files.iter().zip(dialects).map(described).collect(), is_uneven })
}

/// The files, and the dialect of each one that is shared. Its text starts after the skipped lines.
fn survey<C: Consumer>(
    paths: &[PathBuf],
    settings: &Settings,
    consumer: &C,
) -> Result<Survey<C::Description>, Failure> {
    let (mut files, mut dialects) = (files::survey(paths, &settings.text)?, Vec::new());
    for entry in &mut files {
        if entry.shared.is_none() {
            dialects.push(None);
            continue;
        }
        let path = entry.path().to_owned();
        let (_, dialect) = start(entry, settings, consumer).map_err(in_file(&path))?;
        drop_lines(entry, dialect.1 - 1, settings).map_err(in_file(&path))?;
        dialects.push(Some(dialect));
    }
    Ok((files, dialects))
}

/// Opens a file, passes over the lines above its table, and looks at its top.
fn start<'a, C: Consumer>(
    entry: &'a Entry,
    settings: &'a Settings,
    consumer: &C,
) -> Result<(Records<'a>, Dialect<C::Description>), Problem> {
    let mut records = Records::new(entry.path(), whole_text(entry, &settings.text)?, 1, None);
    let hint = excel_hint(&mut records)?;
    for _ in 0..settings.skip_rows {
        if !records.skip_line()? {
            break;
        }
    }
    let top = match settings.delimiter.or(hint) {
        Some(delimiter) => records.top(Separator::Byte(checked(delimiter)?)),
        None => consumer.find_separator(&mut records)?,
    };
    records.separator = top.separator;
    let delimiter = top.separator.delimiter();
    let dialect = (delimiter, records.line(), consumer.describe(top, &mut records)?);
    Ok((records, dialect))
}

pub(super) fn checked(delimiter: u8) -> Result<u8, Problem> {
    if delimiter.is_ascii() && !matches!(delimiter, b'"' | b'\n' | b'\r') {
        return Ok(delimiter);
    }
    Err(refusal("the delimiter must be an ASCII character other than a quote or a line end"))
}

/// Passes over a first line such as `sep=;`, by which Excel names the separator.
fn excel_hint(records: &mut Records) -> Result<Option<u8>, Problem> {
    let top = records.top(Separator::Blanks);
    match top.records().first().map(|first| (first.line, first.text.as_bytes())) {
        Some((1, &[b's', b'e', b'p', b'=', delimiter])) => {
            records.skip_line().map(|_| Some(delimiter))
        }
        _ => Ok(None),
    }
}

/// Moves the start of a shared file's text past `count` lines.
fn drop_lines(entry: &mut Entry, count: u64, settings: &Settings) -> Result<(), Problem> {
    let (Some(text), 1..) = (entry.text(), count) else { return Ok(()) };
    let (file, encoding) = open_shared(entry, &settings.text)?;
    let (mut reader, mut start) = (BufReader::new(file), text.start);
    let mut skip = || {
        reader.seek(SeekFrom::Start(start))?;
        for _ in 0..count {
            start = encoding.through_line_end(&mut reader)?.map_or(text.end, |len| start + len);
            // After a CR, it has looked one character further.
            let ahead = reader.stream_position()? - start.min(text.end);
            reader.seek_relative(-(ahead as i64))?;
        }
        io::Result::Ok(())
    };
    skip().map_err(problem)?;
    entry.shared.iter_mut().for_each(|shared| shared.0 = start.min(text.end));
    Ok(())
}

fn scan(
    entry: &Entry,
    piece: &Piece,
    delimiter: Option<u8>,
    settings: &Settings,
) -> Result<Scan, Problem> {
    let mut states = [false, true].map(State::at_line_start);
    let lines = source::open(entry, piece, &settings.text)?.0.count_line_ends(|chunk| {
        delimiter.into_iter().for_each(|delimiter| follow(&mut states, chunk, delimiter));
    })?;
    Ok((lines, states.map(|state| state == State::Inside)))
}

/// The records that start in a piece of a shared file, given the scans of the pieces `before` it.
fn own_records<'a, 'b, D>(
    entry: &'a Entry,
    piece: &Piece,
    &(delimiter, first_line, _): &Dialect<D>,
    before: impl Iterator<Item = &'b Scan>,
    settings: &'a Settings,
) -> Result<Records<'a>, Problem> {
    let (line, is_inside) = before.fold((first_line, false), |(line, is_inside), (lines, ends)| {
        (line + lines, ends[usize::from(is_inside)])
    });
    let (text, rest) = source::open(entry, piece, &settings.text)?;
    let (file, encoding) = open_shared(entry, &settings.text)?;
    let sequel = bytes_of(file, rest, encoding, &settings.text)?;
    let mut records = Records::new(entry.path(), text, line, Some(sequel));
    records.separator = delimiter.map_or(Separator::Blanks, Separator::Byte);
    if let Some(delimiter) = delimiter.filter(|_| is_inside) {
        records.skip_open_record(delimiter)?;
    }
    Ok(records)
}
