//! Making values of records, with the `csv` crate's deserializer.

use std::marker::PhantomData;

use csv::StringRecord;
use serde::de::DeserializeOwned;

use super::decimal_comma::Commas;
use super::diagnosis::{self, Context};
use super::fold::Consumer;
use super::header::Shape;
use super::record::Record;
use super::records::{Records, Top};
use super::separator;
use super::settings::Settings;
use crate::error::{Problem, in_line, refusal};

/// A file's first record: its line, and its fields. If it is no header, only their number counts.
/// With them, how many lines above the table look like a title.
pub(super) type First = Option<(u64, Vec<String>, Option<u64>)>;

/// Reads each record as a `T`.
pub(super) struct Rows<'a, T> {
    settings: &'a Settings,
    pub shape: Shape,
    row: PhantomData<fn() -> T>,
}

impl<'a, T: DeserializeOwned> Rows<'a, T> {
    pub fn new(settings: &'a Settings) -> Self {
        Self { settings, shape: Shape::of::<T>(), row: PhantomData }
    }

    /// The names of the columns, given the first record's fields.
    fn names<'b>(&'b self, first: &'b [String]) -> Option<&'b [String]> {
        self.settings.names.as_deref().or(self.settings.header.then_some(first))
    }

    /// The names as the deserializer is to see them.
    fn keys(&self, first: &[String]) -> Result<Option<StringRecord>, String> {
        let Some(names) = self.names(first) else { return Ok(None) };
        if names.len() != first.len() {
            return Err(format!("it has {} columns, and `names` has {}", first.len(), names.len()));
        }
        Ok(Some(self.shape.respell(names)?.into()))
    }

    #[inline]
    fn split(&self, record: &Record, cells: &mut StringRecord) {
        cells.clear();
        record.for_each_field(|field| {
            let field = if self.settings.trim { field.trim() } else { field };
            let is_missing = self.settings.missing.iter().any(|mark| mark == field);
            cells.push_field(if is_missing { "" } else { field });
        });
    }

    #[inline]
    fn deserialize(&self, cells: &StringRecord, keys: Option<&StringRecord>) -> csv::Result<T> {
        if self.settings.decimal_comma {
            cells.deserialize(keys).map(|Commas(row)| row)
        } else {
            cells.deserialize(keys)
        }
    }

    fn count_readable(&self, records: &[Record]) -> usize {
        let Ok(keys) = self.keys(&owned_fields(&records[0])) else { return 0 };
        let mut cells = StringRecord::new();
        let is_readable = |record: &&Record| {
            self.split(record, &mut cells);
            self.deserialize(&cells, keys.as_ref()).is_ok()
        };
        records[usize::from(self.settings.header)..].iter().filter(is_readable).count()
    }
}

fn owned_fields(record: &Record) -> Vec<String> {
    record.fields().map(String::from).collect()
}

impl<T: DeserializeOwned + Send> Consumer for Rows<'_, T> {
    type Description = First;
    type State = Vec<T>;

    fn find_separator<'a>(&self, records: &mut Records<'a>) -> Result<Top<'a>, Problem> {
        let names = |first: &Record| self.shape.count_known(first.fields());
        let rows = |records: &[Record]| self.count_readable(records);
        separator::of_table(records, self.settings.decimal_comma, names, rows)
    }

    fn describe(&self, top: Top, records: &mut Records) -> Result<First, Problem> {
        let Some(&first) = top.records().first() else { return top.problem.map_or(Ok(None), Err) };
        let title = diagnosis::title(&first, records, self.shape);
        let title = title.map(|lines| self.settings.skip_rows as u64 + lines);
        let fields = owned_fields(&first);
        let refused = |why| in_line(refusal(why), first.line, first.text);
        self.keys(&fields).map_err(refused)?;
        // A struct whose fields are all optional would take any title for its header.
        if let (Shape::Struct(_), Some(names), Some(lines)) =
            (self.shape, self.names(&fields), title)
            && self.shape.count_known(names.iter()) == 0
        {
            let cause = diagnosis::below_a_title(lines);
            return Err(refused(format!("the header has none of the columns; {cause}")));
        }
        Ok(Some((first.line, fields, title)))
    }

    fn consume(
        &self,
        first: &First,
        rows: &mut Vec<T>,
        records: &mut Records,
    ) -> Result<(), Problem> {
        let Some((line, fields, title)) = first else { return Ok(()) };
        let keys = self.keys(fields).map_err(refusal)?;
        let context = Context {
            settings: self.settings,
            first: (*line, fields),
            names: self.names(fields),
            keys: keys.as_ref(),
            title: *title,
        };
        let mut cells = StringRecord::new();
        while let Some(record) = records.next()? {
            let is_header = self.settings.header && record.line == *line;
            if is_header || self.settings.skip_empty_rows && record.is_empty() {
                continue;
            }
            self.split(&record, &mut cells);
            if cells.len() != fields.len() {
                return Err(context.uneven(&record, cells.len()));
            }
            match self.deserialize(&cells, keys.as_ref()) {
                Ok(row) => rows.push(row),
                Err(error) => {
                    let retry = |cells: &_, keys: Option<&_>| self.deserialize(cells, keys).err();
                    return Err(context.unreadable(&record, &cells, &error, &retry));
                }
            }
        }
        Ok(())
    }
}
