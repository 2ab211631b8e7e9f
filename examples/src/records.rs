//! Files of numeric records, one per line, as people save them.

use std::path::Path;
use std::str::FromStr;

use bsml_rt::prelude::*;

use crate::progress::during;

/// A line that is no record: its number, its text, and what is wrong with it.
type Rejected = (u64, String, String);

struct Part<T> {
    records: Vec<T>,
    /// The first line, if it may be a header. It is one if no earlier processor has a line.
    header: Option<Rejected>,
    error: Option<Rejected>,
}

/// The records of a file. `parse` gets each line that is not blank, without surrounding spaces,
/// and gives `None` for a comment.
///
/// A first line of words is skipped as a header, with a note on standard error. Any other line
/// that `parse` rejects is an error.
#[bsp]
pub fn read<T: Send>(
    path: &Path,
    parse: impl Fn(&str) -> Result<Option<T>, String> + Sync,
) -> Result<Par<Vec<T>>, FileError> {
    let empty = || Part { records: Vec::new(), header: None, error: None };
    let parts = during("reading", || {
        fold_lines(path, empty, |part, number, line| {
            part.add(number, line.trim(), &parse);
            Ok(())
        })
    })?;

    let summaries = proj!(par!(|&parts| {
        (!parts.records.is_empty(), parts.header.clone(), parts.error.clone())
    }));
    let mut at_top = true;
    for (has_records, mut header, error) in summaries {
        if let Some((number, text, _)) = header.take_if(|_| at_top) {
            eprintln!("note: {}", FileError::in_line(path, number, &text, "skipped as a header"));
            at_top = false;
        }
        if let Some((number, text, why)) = header.or(error) {
            return Err(FileError::in_line(path, number, &text, why));
        }
        at_top &= !has_records;
    }
    Ok(par!(|parts| parts.records))
}

impl<T> Part<T> {
    fn add(&mut self, number: u64, line: &str, parse: impl Fn(&str) -> Result<Option<T>, String>) {
        if line.is_empty() || self.error.is_some() {
            return;
        }
        match parse(line) {
            Ok(record) => self.records.extend(record),
            Err(why) => {
                let is_first = self.records.is_empty() && self.header.is_none();
                let slot =
                    if is_first && is_words(line) { &mut self.header } else { &mut self.error };
                *slot = Some((number, line.to_owned(), why));
            }
        }
    }
}

/// `value` and `"from","to"` are words. `12x`, `1.5` and `NaN` are data, however wrong.
fn is_words(line: &str) -> bool {
    let first = line.chars().find(|character| character.is_alphanumeric());
    first.is_some_and(char::is_alphabetic) && line.parse::<f64>().is_err()
}

/// `field` without the quotes that a spreadsheet may put around it.
pub fn unquoted(field: &str) -> &str {
    field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(field)
}

/// An integer, which may be quoted, or end in the `.0` that a column of floats gives it. `1.000`
/// is not taken for one: it may mean a thousand.
pub fn integer<T: FromStr>(field: &str) -> Result<T, T::Err> {
    let field = unquoted(field);
    field.strip_suffix(".0").unwrap_or(field).parse()
}
