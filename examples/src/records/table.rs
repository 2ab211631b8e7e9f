//! Which lines of a file are its rows, and which columns hold data, by its first records.

use std::borrow::Cow;

use bsml_rt::table::Record;
use serde::{Deserialize, Serialize};

use super::lines::{cells, is_blank, is_comment, is_missing, is_number, is_total, is_words};
use super::{Notes, Refusal, foreign};

/// The most lines that a title and a header may have together.
const MOST_ABOVE: usize = 10;

/// What the top of a file shows.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Table {
    /// The last line that is a title or a header; 0 if there is none.
    pub header: u64,
    /// The name of each column, from the header or from a comment just above the first row.
    pub names: Vec<String>,
    /// The number of columns, without empty ones at the end.
    pub width: usize,
    /// The columns that hold data: not row numbers, and not those that are empty and have no name.
    pub columns: Vec<usize>,
    /// Which cells of a typical row are numbers.
    typical: Vec<bool>,
}

/// Says at once what has been made of a line at the top.
pub fn note(record: &Record, remark: &str) {
    eprintln!("note: {}", record.error(remark));
}

fn numbers_in(record: &Record) -> Vec<bool> {
    cells(record).iter().map(|cell| is_number(cell)).collect()
}

impl Table {
    /// The table that starts in `top`. If its rows have no number, a header cannot be told from them
    /// by its looks, and is a line for which `is_header` holds.
    pub fn of(top: &[Record], is_header: impl Fn(&Record) -> bool) -> Result<Self, Refusal> {
        foreign::check(top)?;
        let mut table = Self { typical: typical(top), ..Self::default() };
        let lines: Vec<Record> = top.iter().copied().filter(|it| !table.is_remark(it)).collect();
        let (above, mut rows) = lines.split_at(table.count_above(&lines, is_header));
        above.iter().for_each(|line| note(line, "skipped as a header"));
        let mut header = above.last();
        if header.is_none() && is_numbered_header(rows) {
            (header, rows) = (rows.first(), &rows[1..]);
            note(&lines[0], "skipped as a header of numbered columns");
        }
        table.header = header.map_or(0, Record::line);
        let Some(first) = rows.first() else { return Ok(table) };

        let alike = rows.iter().filter(|row| row.fields().count() == first.fields().count());
        table.width = alike.map(|row| cells(row).len()).max().unwrap_or(0);
        let comment = top.iter().rfind(|record| record.line() < first.line());
        table.names = header.or(comment).map(names_in).unwrap_or_default();
        let has_row_names = header.is_some() && table.has_row_names(rows);
        if has_row_names && table.names.len() < table.width {
            table.names.insert(0, String::new());
        } else if table.names.len() < table.width || table.names.len() > first.fields().count() {
            table.names.clear();
        }
        if let Some(name) = table.names.get(table.width).filter(|_| header.is_some()) {
            note(
                first,
                &format!("the column `{name}` is empty in the first rows, so it is left out"),
            );
        }
        if has_row_names {
            note(first, "column 1 has no name, so it is taken for row names or row numbers");
        }

        let mut is_used: Vec<bool> = (0..table.width).map(|i| !table.name(i).is_empty()).collect();
        for row in rows {
            is_used
                .iter_mut()
                .zip(cells(row))
                .for_each(|(is_used, cell)| *is_used |= !cell.is_empty());
        }
        table.columns = (usize::from(has_row_names)..table.width).filter(|&i| is_used[i]).collect();
        Ok(table)
    }

    /// The name of a column, or nothing.
    pub fn name(&self, column: usize) -> &str {
        self.names.get(column).map_or("", String::as_str)
    }

    /// The rows among the first records.
    pub fn rows<'a>(&self, top: &[Record<'a>]) -> Vec<Record<'a>> {
        top.iter().copied().filter(|it| it.line() > self.header && !self.is_remark(it)).collect()
    }

    /// Whether `record` is a row, and no header, comment or blank line.
    #[inline]
    pub fn is_row(&self, record: &Record, notes: &mut Notes) -> Result<bool, String> {
        let text = record.text();
        if record.line() <= self.header {
            return Ok(false);
        } else if self.width > 1 && text.contains('\n') {
            if !text.starts_with('"') && self.is_remark(record) {
                return Err("this comment has an open quote, which takes in the next lines".into());
            }
            notes.add(record, "a quoted field has a line end in it, so this is one row");
        }
        if matches!(text.as_bytes(), [b'0'..=b'9' | b'-', ..]) {
            return Ok(true);
        } else if is_blank(text) {
            return Ok(false);
        } else if is_comment(text) {
            let is_row = !self.is_remark(record);
            if is_row {
                notes.add(
                    record,
                    "taken for a row with a name; a comment has a space after its mark",
                );
            } else if self.is_shaped_like_a_row(record) && self.typical.contains(&true) {
                notes.add(record, "skipped as a comment, though it looks like a row");
            }
            return Ok(is_row);
        } else if self.width > 1 && is_total(record) {
            notes.add(record, "this looks like a row of totals");
        }
        Ok(true)
    }

    /// Whether a line is a comment. In a column of names, `#1` and `#ff0000` are names.
    fn is_remark(&self, record: &Record) -> bool {
        let after_mark = record.text().trim_start().trim_start_matches('"').get(1..).unwrap_or("");
        is_comment(record.text())
            && (after_mark.starts_with([' ', '\t', '#', '%', '`'])
                || !self.is_shaped_like_a_row(record))
    }

    fn is_shaped_like_a_row(&self, record: &Record) -> bool {
        let numbers = numbers_in(record);
        matches!(self.typical[..], [false, _, ..])
            && numbers.len() == self.typical.len()
            && (numbers.contains(&true) || !self.typical.contains(&true))
    }

    /// How many of `lines` are a title and a header. They have words where the rows have numbers.
    fn count_above(&self, lines: &[Record], is_header: impl Fn(&Record) -> bool) -> usize {
        let Some(numeric) = self.typical.iter().position(|&is_number| is_number) else {
            return lines
                .iter()
                .take(MOST_ABOVE)
                .position(is_header)
                .map_or(0, |header| header + 1);
        };
        let has_columns = self.typical.len() > 1;
        let mut has_header = false;
        let is_above = |line: &&Record| {
            let cells = cells(line);
            // Below a header, a line as long as it that has a number is a row with a mistake.
            let has_number = cells.iter().any(|cell| is_number(cell));
            if cells.len() == self.typical.len()
                && std::mem::replace(&mut has_header, true)
                && has_number
            {
                return false;
            }
            let is_value = |cell: &Cow<str>| is_number(cell) || is_missing(cell);
            let fits = match cells.get(numeric) {
                Some(cell) if cell.is_empty() => cells[numeric..].iter().all(is_value),
                cell => cell.is_some_and(is_value),
            };
            let is_title =
                has_columns && cells.len() == 1 && cells[0].contains(char::is_alphabetic);
            !fits && (is_words(line) || is_title)
        };
        // In a single column, a second word is more likely a wrong value than a title.
        lines.iter().take(if has_columns { MOST_ABOVE } else { 1 }).take_while(is_above).count()
    }

    /// R's `write.table` gives the column of row names no cell in the header, and its `write.csv`
    /// and pandas give it an empty one.
    fn has_row_names(&self, rows: &[Record]) -> bool {
        let firsts: Vec<_> = rows.iter().filter_map(|row| cells(row).into_iter().next()).collect();
        let numbers: Option<Vec<u64>> = firsts.iter().map(|cell| cell.parse().ok()).collect();
        let are_labels = numbers.is_some_and(|numbers| numbers.is_sorted_by(|a, b| a < b))
            || firsts.iter().all(|cell| !is_number(cell));
        let is_unnamed =
            self.names.len() >= self.width && matches!(self.name(0), "" | "Unnamed: 0");
        // One cell above two columns is more likely a title, unless R has quoted it.
        let may_be_names = self.names.len() > 1 || rows[0].text().starts_with('"');
        self.width > 1
            && firsts.iter().all(|cell| !cell.is_empty())
            && (is_unnamed || self.names.len() + 1 == self.width && may_be_names && are_labels)
    }
}

/// The most frequent pattern of numbers and words. Of two, it is the one with numbers, or the later.
fn typical(top: &[Record]) -> Vec<bool> {
    let patterns = |records: Vec<&Record>| Vec::from_iter(records.into_iter().map(numbers_in));
    let mut all = patterns(top.iter().filter(|record| !is_comment(record.text())).collect());
    if all.len() < 2 && !all.iter().flatten().any(|&is_number| is_number) {
        // The name of every row may start as a comment does.
        let has_columns = |record: &&Record| record.delimiter().is_some();
        all.extend(patterns(top.iter().rev().filter(has_columns).take(1).collect()));
    }
    let count = |pattern: &Vec<bool>| all.iter().filter(|&other| other == pattern).count();
    // A title and a header may be alike, above a single row.
    let weight = |pattern: &&Vec<bool>| count(pattern) + usize::from(pattern.contains(&true));
    all.iter().max_by_key(weight).cloned().unwrap_or_default()
}

/// The cells of a header, or of a comment without its mark.
fn names_in(record: &Record) -> Vec<String> {
    let mut names: Vec<String> = cells(record).into_iter().map(String::from).collect();
    if is_comment(record.text()) {
        names[0] = names[0].trim_start_matches(['#', '%', ' ']).to_owned();
        if names[0].is_empty() && record.delimiter().is_none() {
            names.remove(0);
        }
    }
    names
}

/// Whether a record's numbers count up from 0, as pandas names its columns, or from a year.
pub fn counts_columns(record: &Record) -> bool {
    let cells = cells(record);
    let numbered = cells.iter().skip_while(|cell| !is_number(cell));
    let numbers: Option<Vec<u64>> = numbered.map(|cell| cell.parse().ok()).collect();
    numbers.is_some_and(|numbers| {
        matches!(numbers[..], [0, ..] | [1, _, _, ..] | [1900..2100, _, ..])
            && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1)
    })
}

/// Such a line could be a row, unless the rows are written otherwise: with a first cell that it
/// lacks, or with a decimal point in every number.
fn is_numbered_header(lines: &[Record]) -> bool {
    let [first, rows @ ..] = lines else { return false };
    let has_label = |row: &Record| cells(row).first().is_some_and(|cell| !cell.is_empty());
    let is_all_floats = |row: &Record| {
        let cells = cells(row);
        let mut numbers = cells.iter().filter(|cell| is_number(cell)).peekable();
        numbers.peek().is_some() && numbers.all(|number| number.contains(['.', ',']))
    };
    // Otherwise the program that wrote the file may just write whole numbers without a point.
    let has_a_whole_float = |row: &Record| cells(row).iter().any(|cell| cell.ends_with(".0"));
    counts_columns(first)
        && !rows.is_empty()
        && (!has_label(first) && rows.iter().all(has_label)
            || cells(first).len() > 1
                && rows.iter().all(is_all_floats)
                && rows.iter().any(has_a_whole_float))
}
