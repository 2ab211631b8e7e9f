//! Saying why a record is no row: where, and the likely cause with its option.

use std::num::IntErrorKind::{NegOverflow, PosOverflow};

use csv::{DeserializeError, DeserializeErrorKind as Kind, StringRecord};

use super::decimal_comma;
use super::header::Shape;
use super::record::{Record, Separator};
use super::records::Records;
use super::separator::{DELIMITERS, name};
use super::settings::Settings;
use crate::error::{Problem, in_line, refusal};
use crate::read::text::line_ends;

/// What R, pandas, databases and spreadsheets write for a value that is missing.
const MISSING: [&str; 10] =
    ["NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "\\N"];

/// How many lines a title may have.
const TITLE: usize = 20;

/// Deserializes cells under these keys, and gives the error.
type Retry<'a> = &'a dyn Fn(&StringRecord, Option<&StringRecord>) -> Option<csv::Error>;

/// The number of lines above a record that is more like the header than `first` is. It has more of
/// the type's names; or for a type without names, it starts a table with more columns.
pub(super) fn title(first: &Record, records: &mut Records, shape: Shape) -> Option<u64> {
    let start = records.line();
    let merit = |record: &Record| match shape {
        Shape::Struct(_) => shape.count_known(record.fields()),
        _ => record.fields().filter(|field| !field.is_empty()).count(),
    };
    let mut best = (merit(first), None);
    for delimiter in DELIMITERS {
        let top = records.top(Separator::Byte(delimiter));
        for record in top.records().iter().take(TITLE).filter(|record| record.line > first.line) {
            let is_header =
                record.fields().all(|field| !field.starts_with(|c: char| c.is_ascii_digit()));
            if merit(record) > best.0 && is_header {
                best = (merit(record), Some(record.line - start));
            }
        }
    }
    best.1
}

pub(super) fn below_a_title(lines: u64) -> String {
    format!("if there is a title above the header, set the option `skip_rows` to {lines}")
}

/// What is known of a file's columns.
pub(super) struct Context<'a> {
    pub settings: &'a Settings,
    /// The line and the fields of the first record.
    pub first: (u64, &'a [String]),
    pub names: Option<&'a [String]>,
    pub keys: Option<&'a StringRecord>,
    pub title: Option<u64>,
}

impl Context<'_> {
    /// For a record with another number of fields than the first.
    pub fn uneven(&self, record: &Record, len: usize) -> Problem {
        let first = if self.settings.header { "header" } else { "first record" };
        let width = self.first.1.len();
        let fields = if len == 1 { "field" } else { "fields" };
        let is_comma = record.separator == Separator::Byte(b',');
        let has_decimal_comma = (record.text.as_bytes().windows(3))
            .any(|it| it[0].is_ascii_digit() && it[1] == b',' && it[2].is_ascii_digit());
        let cause = self.cause_above(record).unwrap_or_else(|| {
            let separator = name(record.separator);
            if len < width {
                format!(
                    "the separator is taken to be a {separator}, and a missing value needs one too"
                )
            } else if width == 1 && is_comma && has_decimal_comma {
                DECIMAL_COMMA.to_owned()
            } else {
                format!(
                    "a field with a {separator} in it needs quotes; or name another `delimiter`"
                )
            }
        });
        let why = format!("this record has {len} {fields}, and the {first} {width}; {cause}");
        in_line(refusal(why), record.line, record.text)
    }

    /// For a record that the deserializer refuses.
    pub fn unreadable(
        &self,
        record: &Record,
        cells: &StringRecord,
        error: &csv::Error,
        retry: Retry,
    ) -> Problem {
        let Some(error) = of_deserializer(error) else {
            return in_line(refusal(error), record.line, record.text);
        };
        let above = self.cause_above(record);
        let with = |why: String, cause: Option<String>| {
            refusal(cause.into_iter().fold(why, |why, cause| format!("{why}; {cause}")))
        };
        let what = match error.kind() {
            Kind::ParseFloat(_) => "expected a number".to_owned(),
            Kind::ParseInt(error) if matches!(error.kind(), PosOverflow | NegOverflow) => {
                "the integer does not fit in its type".to_owned()
            }
            Kind::ParseInt(_) => "expected an integer of the field's type".to_owned(),
            Kind::ParseBool(_) => "expected `true` or `false`".to_owned(),
            Kind::UnexpectedEndOfRow => format!("the type needs more fields than {}", cells.len()),
            other => other.to_string(),
        };
        if let Some(field) = what.strip_prefix("missing field ")
            && let Some(names) = self.names
        {
            let cause = above.or_else(|| self.cause_in_header(names));
            let why = with(format!("the header has no column {field}"), cause);
            return in_line(why, self.first.0, &names.join(", "));
        }
        let Some(column) = self.column(error, cells, retry) else {
            return in_line(with(what, above), record.line, record.text);
        };
        let label = match self.names {
            Some(names) if !names[column].is_empty() => format!("{:?}", names[column]),
            _ => (column + 1).to_string(),
        };
        let text = record.fields().nth(column).unwrap_or_default();
        let cause = self.cause_in_cell(record, &cells[column], error.kind()).or(above);
        in_line(with(format!("column {label}: {what}"), cause), record.line, &text)
    }

    /// The column at fault. The crate names none for an error of the type's own, such as an unknown
    /// variant. It is then the first that the record needs to give that error, with more to come.
    fn column(
        &self,
        error: &DeserializeError,
        cells: &StringRecord,
        retry: Retry,
    ) -> Option<usize> {
        if let Some(field) = error.field() {
            return Some(field as usize).filter(|&column| column < cells.len());
        } else if *error.kind() == Kind::UnexpectedEndOfRow {
            return None;
        }
        let keys = self.keys.map(|keys| keys.iter().chain([""]).collect::<StringRecord>());
        let is_needed = |&column: &usize| {
            let again = retry(&cells.iter().take(column + 1).collect(), keys.as_ref());
            again.as_ref().and_then(of_deserializer) != Some(error)
        };
        let column = Vec::from_iter(0..cells.len()).partition_point(is_needed);
        (column < cells.len()).then_some(column)
    }

    /// A cause that lies before the record's fields.
    fn cause_above(&self, record: &Record) -> Option<String> {
        if record.is_empty() && self.first.1.len() > 1 {
            return Some(EMPTY_ROW.to_owned());
        }
        match (line_ends(record.text.as_bytes()), self.title) {
            (_, Some(lines)) => Some(below_a_title(lines)),
            (0, None) => None,
            (more, None) => Some(format!(
                "it may have an open quote, since it runs to line {}",
                record.line + more
            )),
        }
    }

    fn cause_in_header(&self, names: &[String]) -> Option<String> {
        if names.iter().any(|name| name.trim().parse::<f64>().is_ok()) {
            Some("if the file has no header, set the option `header` to false".to_owned())
        } else {
            (names.len() == 1).then(|| "name the separator with the option `delimiter`".to_owned())
        }
    }

    fn cause_in_cell(&self, record: &Record, cell: &str, kind: &Kind) -> Option<String> {
        let is_number = |text: &str| text.parse::<f64>().is_ok();
        let is_float = matches!(kind, Kind::ParseFloat(_));
        let digits = cell.replace([',', '.', '\'', ' ', '\u{a0}', '\u{202f}'], "");
        let is_name = self.names.is_some_and(|names| names.iter().any(|name| name == cell));
        Some(if record.is_empty() && self.first.1.len() > 1 {
            EMPTY_ROW.to_owned()
        } else if cell.trim().is_empty() {
            "the value is missing; to allow that, make the field an `Option`".to_owned()
        } else if MISSING.contains(&cell.trim()) {
            "the value is missing; to allow that, make the field an `Option`, and list this text \
             in the option `missing`"
                .to_owned()
        } else if cell.trim() != cell {
            "it has spaces around it; set the option `trim`".to_owned()
        } else if is_float && decimal_comma::parse::<f64>(cell).is_some() {
            DECIMAL_COMMA.to_owned()
        } else if !is_number(cell) && is_number(&digits) {
            "it may have thousands separators, which are not read".to_owned()
        } else if is_name {
            "the header may be repeated here".to_owned()
        } else if !self.settings.header && record.line == self.first.0 && self.title.is_none() {
            "if this is a header, set the option `header` to true".to_owned()
        } else {
            return None;
        })
    }
}

const EMPTY_ROW: &str = "the row is empty; to pass over it, set the option `skip_empty_rows`";

const DECIMAL_COMMA: &str = "if it has a decimal comma, set the option `decimal_comma`";

fn of_deserializer(error: &csv::Error) -> Option<&DeserializeError> {
    match error.kind() {
        csv::ErrorKind::Deserialize { err, .. } => Some(err),
        _ => None,
    }
}
