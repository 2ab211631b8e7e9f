//! Writing elements as records, with the `csv` crate's writer.

use std::borrow::Cow;
use std::io;
use std::path::Path;

use bsml_core::{Par, bsp, par, proj};
use csv::{ReaderBuilder, StringRecord, WriterBuilder};
use serde::Serialize;

use super::fold::checked;
use super::settings::Settings;
use crate::error::{FileError, Problem, all_succeeded, problem, refusal};
use crate::write::list::{Format, write_list};

#[bsp]
#[track_caller]
pub(super) fn write<T: Serialize>(
    dl: &Par<Vec<T>>,
    path: &Path,
    settings: &Settings,
) -> Result<(), FileError> {
    let firsts = proj!(par!(|dl| dl.first().map(|first| columns(first, settings)).transpose()));
    let first = all_succeeded(path, firsts)?.into_iter().flatten().next();
    let format = Csv::new(first, settings).map_err(|problem| FileError::new(path, problem))?;
    write_list(dl, path, &format)
}

/// The number of an element's fields, and their names if they have any and those are wanted.
type Columns = (usize, Option<Vec<String>>);

fn columns(element: &impl Serialize, settings: &Settings) -> Result<Columns, Problem> {
    let mut text = Vec::new();
    let mut writer = WriterBuilder::new()
        .has_headers(settings.header && settings.names.is_none())
        .from_writer(&mut text);
    writer.serialize(element).map_err(refusal)?;
    drop(writer);
    let reader = ReaderBuilder::new().has_headers(false).from_reader(&text[..]);
    let records: Vec<StringRecord> =
        reader.into_records().collect::<Result<_, _>>().map_err(refusal)?;
    let names = (records.len() > 1).then(|| records[0].iter().map(String::from).collect());
    Ok((records.first().map_or(1, StringRecord::len), names))
}

struct Csv {
    delimiter: u8,
    escape_formulas: bool,
    /// How many fields every record must have.
    width: usize,
    header: Vec<u8>,
}

impl Csv {
    fn new(first: Option<Columns>, settings: &Settings) -> Result<Self, Problem> {
        if settings.decimal_comma || !settings.text.is_utf8() {
            return Err(refusal(
                "a CSV file is written in UTF-8 and with decimal points; \
                                `encoding` and `decimal_comma` are only for reading",
            ));
        }
        let (width, own_names) = first.unwrap_or((0, None));
        let names = settings.names.clone().or(own_names).filter(|_| settings.header);
        let mut format = Self {
            delimiter: checked(settings.delimiter.unwrap_or(b','))?,
            escape_formulas: settings.escape_formulas,
            width: names.as_ref().map_or(width, Vec::len),
            header: Vec::new(),
        };
        let mut header = Vec::new();
        format.append(&mut names.as_slice(), usize::MAX, &mut header).map_err(problem)?;
        format.header = header;
        Ok(format)
    }

    fn writer<'a>(&self, out: &'a mut Vec<u8>) -> csv::Writer<&'a mut Vec<u8>> {
        WriterBuilder::new().has_headers(false).delimiter(self.delimiter).from_writer(out)
    }

    /// Writes the records of `text` again, with no field that a spreadsheet would run.
    fn escaped(&self, text: &[u8]) -> io::Result<Vec<u8>> {
        let mut out = Vec::with_capacity(text.len());
        let mut writer = self.writer(&mut out);
        let mut builder = ReaderBuilder::new();
        for record in
            builder.has_headers(false).delimiter(self.delimiter).from_reader(text).records()
        {
            writer.write_record(record?.iter().map(harmless))?;
        }
        drop(writer);
        Ok(out)
    }
}

/// A spreadsheet takes a cell that starts with an apostrophe for text. A number is no formula.
fn harmless(field: &str) -> Cow<'_, [u8]> {
    let may_run =
        field.starts_with(['\t', '\r']) || field.trim_start().starts_with(['=', '+', '-', '@']);
    if may_run && field.parse::<f64>().is_err() {
        format!("'{field}").into_bytes().into()
    } else {
        field.as_bytes().into()
    }
}

impl<T: Serialize> Format<T> for Csv {
    fn head(&self) -> &[u8] {
        &self.header
    }

    fn append(&self, elements: &mut &[T], size: usize, out: &mut Vec<u8>) -> io::Result<()> {
        let mut text = Vec::new();
        let mut writer = self.writer(&mut text);
        // The writer holds every record to the length of its first, which is then left out.
        writer.write_record(vec![""; self.width])?;
        writer.flush()?;
        let start = writer.get_ref().len();
        while out.len() + (writer.get_ref().len() - start) < size
            && let Some(element) = elements.split_off_first()
        {
            writer.serialize(element).map_err(explained)?;
        }
        drop(writer);
        if self.escape_formulas {
            text = self.escaped(&text)?;
        }
        out.extend_from_slice(&text[start..]);
        Ok(())
    }

    fn measure(&self, mut elements: &[T]) -> io::Result<u64> {
        let (mut len, mut chunk) = (0, Vec::new());
        while !elements.is_empty() {
            chunk.clear();
            self.append(&mut elements, 1 << 20, &mut chunk)?;
            len += chunk.len() as u64;
        }
        Ok(len)
    }
}

fn explained(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::UnequalLengths { expected_len, len, .. } => io::Error::other(format!(
            "all records must have as many fields, but the first has {expected_len} and another {len}"
        )),
        _ => error.into(),
    }
}
