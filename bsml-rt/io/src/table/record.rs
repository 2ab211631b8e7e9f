//! One record, and its fields.

use std::borrow::Cow;
use std::fmt::Display;
use std::path::Path;

use memchr::memchr;

use crate::FileError;

/// What stands between fields.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Separator {
    /// One ASCII character, as in the `csv` crate.
    Byte(u8),
    /// A run of spaces and tabs. A quoted field then ends on its own line.
    Blanks,
}

impl Separator {
    pub fn delimiter(self) -> Option<u8> {
        match self {
            Self::Byte(delimiter) => Some(delimiter),
            Self::Blanks => None,
        }
    }
}

/// A record of a CSV file, as [`CsvFile::fold_records`](super::CsvFile::fold_records) gives it.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    pub(super) path: &'a Path,
    pub(super) line: u64,
    pub(super) text: &'a str,
    pub(super) separator: Separator,
}

impl<'a> Record<'a> {
    /// The file that it is in.
    pub fn path(&self) -> &'a Path {
        self.path
    }

    /// The line on which it starts, counted from 1 in its file.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// Its text as it stands in the file, without the final line end.
    pub fn text(&self) -> &'a str {
        self.text
    }

    /// The separator of its file; `None` if that is any run of spaces and tabs.
    pub fn delimiter(&self) -> Option<u8> {
        self.separator.delimiter()
    }

    /// Its fields, without their quotes. Between two separators there is an empty field.
    #[inline]
    pub fn fields(&self) -> impl Iterator<Item = Cow<'a, str>> + use<'a> {
        let separator = self.separator;
        let mut rest = Some(self.text);
        std::iter::from_fn(move || {
            let mut text = rest?;
            if separator == Separator::Blanks {
                text = Some(text.trim_start()).filter(|text| !text.is_empty())?;
            }
            let field;
            (field, rest) = match text.as_bytes() {
                [b'"', ..] => quoted(&text[1..], separator),
                _ => {
                    let (field, rest) = bare(text, separator);
                    (Cow::Borrowed(field), rest)
                }
            };
            Some(field)
        })
    }

    /// Calls `visit` on each of its [`fields`](Self::fields), faster if none has quotes.
    #[inline]
    pub(super) fn for_each_field(&self, mut visit: impl FnMut(&str)) {
        let bytes = self.text.as_bytes();
        let (Separator::Byte(delimiter), None) = (self.separator, memchr(b'"', bytes)) else {
            return self.fields().for_each(|field| visit(&field));
        };
        // Fields are short, so one search for each costs more than testing 8 bytes at a time.
        const LOW: u64 = u64::from_le_bytes([0x7F; 8]);
        let (words, rest) = bytes.as_chunks::<8>();
        let mut last = [!delimiter; 8];
        last[..rest.len()].copy_from_slice(rest);
        let mut start = 0;
        for (index, &word) in words.iter().chain([&last]).enumerate() {
            let others = u64::from_le_bytes(word) ^ u64::from_le_bytes([delimiter; 8]);
            // The top bit of each byte that is zero.
            let mut found = !(((others & LOW) + LOW) | others | LOW);
            while found != 0 {
                let end = 8 * index + found.trailing_zeros() as usize / 8;
                visit(&self.text[start..end]);
                (start, found) = (end + 1, found & (found - 1));
            }
        }
        visit(&self.text[start..]);
    }

    /// Whether it has nothing but separators and white space.
    pub(super) fn is_empty(&self) -> bool {
        self.fields().all(|field| field.trim().is_empty())
    }

    /// The error that names its file, its line and its text.
    pub fn error(&self, why: impl Display) -> FileError {
        FileError::in_line(self.path, self.line, self.text, why)
    }
}

/// The text up to the next separator, and what follows that if there is one.
#[inline]
fn bare(text: &str, separator: Separator) -> (&str, Option<&str>) {
    match separator {
        Separator::Byte(delimiter) => match memchr(delimiter, text.as_bytes()) {
            Some(end) => (&text[..end], Some(&text[end + 1..])),
            None => (text, None),
        },
        Separator::Blanks => match text.split_once(char::is_whitespace) {
            Some((field, rest)) => (field, Some(rest)),
            None => (text, None),
        },
    }
}

/// As [`bare`], for a `text` that starts just after an opening quote. What stands between the
/// closing quote and the separator is part of the field.
fn quoted(mut text: &str, separator: Separator) -> (Cow<'_, str>, Option<&str>) {
    let mut field = Cow::Borrowed("");
    while let Some(quote) = memchr(b'"', text.as_bytes()) {
        if let Some(after) = text[quote + 1..].strip_prefix('"') {
            field += &text[..=quote];
            text = after;
        } else {
            let (trailing, rest) = bare(&text[quote + 1..], separator);
            return (field + &text[..quote] + trailing, rest);
        }
    }
    (field + text, None)
}
