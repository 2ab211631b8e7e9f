//! What a line or a cell looks like on its own.

use std::borrow::Cow;

use bsml_rt::table::Record;

use crate::numbers::real;

/// What a spreadsheet puts in place of a number. These are bad data, and no comments.
const FAILED_CELLS: [&str; 7] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"];

/// What R, pandas, databases and Weka write for a value that is missing.
const MISSING: [&str; 9] = ["", "NA", "N/A", "#N/A", "NaN", "NULL", "None", "\\N", "?"];

const TOTALS: [&str; 7] = ["total", "totals", "grand total", "subtotal", "sum", "mean", "average"];

/// A record's fields without surrounding spaces, and without the empty ones that a spreadsheet may
/// add at its end.
pub fn cells<'a>(record: &Record<'a>) -> Vec<Cow<'a, str>> {
    let trimmed = |field| match field {
        Cow::Borrowed(field) => Cow::Borrowed(str::trim(field)),
        Cow::Owned(field) => Cow::Owned(String::from(str::trim(&field))),
    };
    let mut cells: Vec<_> = record.fields().map(trimmed).collect();
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

/// A spreadsheet saves an empty row as its separators.
pub fn is_blank(line: &str) -> bool {
    line.chars().all(|character| matches!(character, ',' | ';') || character.is_whitespace())
        || line.split([',', ';', '\t']).all(|field| matches!(field, "" | "\"\""))
}

/// Whether a line starts as a comment does. The fence of a block of Markdown is one too.
pub fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    let text = line.strip_prefix('"').unwrap_or(line);
    (text.starts_with(['#', '%']) || line.starts_with("```"))
        && !FAILED_CELLS.iter().any(|cell| text.starts_with(cell))
}

/// Whether a cell stands for a value that is missing.
pub fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(cell))
}

/// Whether a row has the label of a row of totals.
pub fn is_total(record: &Record) -> bool {
    let label = record.fields().find(|field| !field.trim().is_empty()).unwrap_or_default();
    TOTALS.iter().any(|total| total.eq_ignore_ascii_case(label.trim().trim_end_matches(':')))
}

/// With a decimal point or a decimal comma.
pub fn is_number(cell: &str) -> bool {
    real(cell).or_else(|| real(&cell.replacen(',', ".", 1))).is_some()
}

/// `value` and `"from","to"` are words. `12x`, `1.5`, `NaN` and `#N/A` are data, however wrong.
pub fn is_words(record: &Record) -> bool {
    let is_letter = match record.text().chars().find(|character| character.is_alphanumeric()) {
        Some(first) => first.is_alphabetic(),
        None => record.text().contains(char::REPLACEMENT_CHARACTER),
    };
    let is_data = |cell: &Cow<str>| cell.parse::<f64>().is_ok() || FAILED_CELLS.contains(&&**cell);
    is_letter && !cells(record).first().is_some_and(is_data)
}
