//! The numbers of a file that has one per line, alone or in a table whose other columns are words.

use bsml_rt::table::Record;
use serde::{Deserialize, Serialize};

use crate::numbers::real;
use crate::records::{Notes, Refusal, Table, cells, counts_columns, note};

/// Where in a row the number is.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Column {
    table: Table,
    /// If the file has several columns: the index of this one, and how many fields a row has.
    place: Option<(usize, usize)>,
}

impl Column {
    /// The column of the file that starts with `top`.
    ///
    /// Only a header of as many names makes a line a row of a table, and spaces alone never do:
    /// `12 million` is no 12. The exception is a row number that R has left without a name.
    pub fn of(top: &[Record]) -> Result<Self, Refusal> {
        let table = Table::of(top, |_| true)?;
        let rows = table.rows(top);
        if let [first, second, ..] = &rows[..]
            && table.header == 0
            && counts_columns(first)
            && !first.text().contains('.')
            && second.text().contains('.')
        {
            note(first, "taken for a number; if it is a header, give --skip-rows 1");
        }
        let is_word = |row: &Record| row.text().trim_start().starts_with(char::is_alphabetic);
        if table.header > 0 && table.width == 1 && rows.first().is_some_and(is_word) {
            eprintln!("note: only one line is taken for a header; --skip-rows passes over others");
        }
        let place = rows.first().and_then(|first| {
            let cells = cells(first);
            let is_word = |&&i: &&usize| {
                cells.get(i).and_then(|cell| cell.chars().next()).is_none_or(char::is_alphabetic)
                    || cells[i].starts_with(['#', '%'])
            };
            let has_row_names = table.columns.first() != Some(&0);
            let is_table =
                !table.names.is_empty() && (first.delimiter().is_some() || has_row_names);
            match Vec::from_iter(table.columns.iter().filter(|i| !is_word(i)))[..] {
                [&i] if is_table && table.width > 1 && real(&cells[i]).is_some() => {
                    Some((i, first.fields().count()))
                }
                _ => None,
            }
        });
        Ok(Self { table, place })
    }

    /// What `parse` makes of a record's number; `None` if it is no row.
    #[inline]
    pub fn parse<T>(
        &self,
        record: &Record,
        notes: &mut Notes,
        parse: impl Fn(&str) -> Result<T, &'static str>,
    ) -> Result<Option<T>, String> {
        if !self.table.is_row(record, notes)? {
            return Ok(None);
        } else if self.place.is_none()
            && let Ok(number) = parse(record.text())
        {
            return Ok(Some(number));
        }
        let field = match self.place {
            Some((index, width)) if record.fields().count() == width => record.fields().nth(index),
            // A spreadsheet may have added empty columns.
            _ => Some(record.text().trim().trim_end_matches([',', ';']).into()),
        };
        let field = field.unwrap_or_default();
        parse(field.trim()).map(Some).map_err(|why| {
            let is_cut = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '\'');
            let hint = if field.trim().contains(is_cut) {
                ", with no thousands separator, decimal comma or second column of numbers"
            } else {
                ""
            };
            format!("{why}{hint}")
        })
    }
}
