//! The numbers of a file that has one per line, alone or in a table whose other columns are words.

use serde::{Deserialize, Serialize};

use crate::fields::{MOST_COLUMNS, fields, real};

/// Where in a line the number is.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Column {
    /// How many fields the last line had, if all were words.
    names: usize,
    /// If the file is a table: the column, and how many there are.
    place: Option<(usize, usize)>,
}

impl Column {
    /// Takes in a comment, a header, or the first record.
    ///
    /// Only a header of as many names makes a line a row of a table, and spaces alone never do:
    /// `12 million` is no 12.
    pub fn take(&mut self, line: &str) {
        let is_word = |field: &str| field.chars().next().is_none_or(char::is_alphabetic);
        let fields: Vec<&str> = fields(line).take(MOST_COLUMNS).collect();
        let is_row = fields.len() == self.names && line.trim().contains([',', ';', '\t']);
        let rest: Vec<usize> = (0..fields.len()).filter(|&i| !is_word(fields[i])).collect();
        self.place = match rest[..] {
            [index] if is_row && real(fields[index]).is_some() => Some((index, fields.len())),
            _ => None,
        };
        self.names = if rest.is_empty() { fields.len() } else { 0 };
    }

    /// What `parse` makes of a line's number.
    pub fn parse<T>(
        &self,
        line: &str,
        parse: impl Fn(&str) -> Result<T, &'static str>,
    ) -> Result<T, String> {
        if self.place.is_none()
            && let Ok(number) = parse(line)
        {
            return Ok(number);
        }
        let field = match self.place {
            Some((index, width)) if fields(line).count() == width => fields(line).nth(index),
            // A spreadsheet may have added empty columns.
            _ => Some(line.trim_end_matches([',', ';']).trim_end()),
        };
        let field = field.unwrap_or_default();
        parse(field).map_err(|why| {
            let is_cut =
                field.contains(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '\''));
            let hint = ", with no thousands separator, decimal comma or second column of numbers";
            format!("{why}{}", if is_cut { hint } else { "" })
        })
    }
}
