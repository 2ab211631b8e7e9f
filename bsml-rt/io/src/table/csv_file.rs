//! A CSV file with options.

use std::error::Error;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use bsml_core::{Message, Par, bsp, par};
use bsml_library::rebalance;

use super::fold::fold;
use super::header::{Shape, plain};
use super::record::Record;
use super::rows::{First, Rows};
use super::settings::Settings;
use super::steps::Steps;
use super::write;
use crate::error::{FileError, refusal};

/// One or more CSV files, with more options than [`read_csv`](super::read_csv) and
/// [`write_csv`](super::write_csv) have. It is a replicated value, and opens nothing until it is
/// read or written.
///
/// ```
/// use bsml_rt::prelude::*;
/// use bsml_rt::table::CsvFile;
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("levels.csv");
/// std::fs::write(&path, "River levels\n\nBonn;2,5\nMainz;NA\n")?;
///
/// let file = CsvFile::new(&path).skip_rows(2).header(false).decimal_comma(true).missing(["NA"]);
/// let rows = bsml_rt::run(2, || file.read::<(String, Option<f64>)>().map(|rows| to_list(&rows)))?;
/// assert_eq!(rows, [("Bonn".to_owned(), Some(2.5)), ("Mainz".to_owned(), None)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct CsvFile {
    paths: Vec<PathBuf>,
    settings: Settings,
}

impl CsvFile {
    /// The file or the folder at `path`, with no option set.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self::all([path])
    }

    /// Several files, to be read as one list, as by [`TextFile::all`](crate::TextFile::all).
    ///
    /// Each has its own separator and header, so a struct's columns may differ in order. For a type
    /// that takes columns by position, it is an error if the headers differ.
    pub fn all(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let paths = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        Self { paths, settings: Settings::default() }
    }

    /// The file, as the caller named it. Of several it is the first, and of none it is empty.
    pub fn path(&self) -> &Path {
        self.paths.first().map_or(Path::new(""), |path| path)
    }

    /// Names the separator, which may be any ASCII character but a quote or a line end. By default
    /// it is found from the file when reading, and is a comma when writing.
    #[must_use]
    pub fn delimiter(mut self, delimiter: u8) -> Self {
        self.settings.delimiter = Some(delimiter);
        self
    }

    /// Whether the first record is a header, as it is by default. Without one, a struct takes the
    /// columns in the order of its fields.
    #[must_use]
    pub fn header(mut self, header: bool) -> Self {
        self.settings.header = header;
        self
    }

    /// Names the columns. These names are written as the header, and are read in place of it.
    #[must_use]
    pub fn names(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.settings.names = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Passes over so many lines at the top of each file, such as a title. Empty lines count.
    #[must_use]
    pub fn skip_rows(mut self, lines: usize) -> Self {
        self.settings.skip_rows = lines;
        self
    }

    /// Whether a record that has nothing but separators and white space is passed over, as an empty
    /// line always is. A spreadsheet saves an empty row in that way.
    #[must_use]
    pub fn skip_empty_rows(mut self, skip: bool) -> Self {
        self.settings.skip_empty_rows = skip;
        self
    }

    /// Whether floats have a decimal comma, as in `2,5`. A point in a float is then an error,
    /// since it may separate thousands. Columns of text are left as they are.
    #[must_use]
    pub fn decimal_comma(mut self, decimal_comma: bool) -> Self {
        self.settings.decimal_comma = decimal_comma;
        self
    }

    /// Whether white space around a field is dropped. By default it is part of the field.
    #[must_use]
    pub fn trim(mut self, trim: bool) -> Self {
        self.settings.trim = trim;
        self
    }

    /// Texts that are read as an empty field in any column, and so as `None`, such as R's `NA`.
    #[must_use]
    pub fn missing(mut self, texts: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.settings.missing = texts.into_iter().map(Into::into).collect();
        self
    }

    /// As [`TextFile::encoding`](crate::TextFile::encoding). It needs the feature `encodings`.
    #[cfg(feature = "encodings")]
    #[must_use]
    pub fn encoding(mut self, label: &str) -> Self {
        self.settings.text.label = Some(label.to_owned());
        self
    }

    /// As [`TextFile::lossy`](crate::TextFile::lossy).
    #[must_use]
    pub fn lossy(mut self, lossy: bool) -> Self {
        self.settings.text.lossy = lossy;
        self
    }

    /// Sets the limit on a record, in bytes of UTF-8 without its line end. By default it is 32 MiB.
    /// It keeps a quote that is never closed from taking the rest of the file into memory.
    #[must_use]
    pub fn longest_record(mut self, bytes: usize) -> Self {
        self.settings.text.longest_line = bytes;
        self
    }

    /// Whether a field that a spreadsheet would take for a formula is written with an apostrophe
    /// in front. That is one that starts with `=`, `+`, `-`, `@`, a tab or a CR, and is no number.
    /// By default, text is written as it is.
    #[must_use]
    pub fn escape_formulas(mut self, escape: bool) -> Self {
        self.settings.escape_formulas = escape;
        self
    }

    /// [`read_csv`](super::read_csv) with these options.
    ///
    /// **Cost:** that of `read_csv`.
    ///
    /// # Errors
    ///
    /// Those of `read_csv`.
    #[bsp]
    #[track_caller]
    pub fn read<T: Message>(&self) -> Result<Par<Vec<T>>, FileError> {
        let (consumer, mut rows) = (Rows::<T>::new(&self.settings), par!(Vec::new()));
        let folded = fold(&self.paths, &self.settings, &consumer, &mut rows)?;
        if consumer.shape == Shape::Positional
            || !self.settings.header
            || self.settings.names.is_some()
        {
            check_same_columns(&folded.files, self.settings.header)?;
        }
        Ok(if folded.is_uneven { rebalance(rows) } else { rows })
    }

    /// [`write_csv`](super::write_csv) with the options `delimiter`, `header`, `names` and
    /// `escape_formulas`.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    /// use bsml_rt::table::CsvFile;
    ///
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("notes.csv");
    /// let file = CsvFile::new(&path).names(["n", "note"]).delimiter(b';').escape_formulas(true);
    ///
    /// bsml_rt::run(2, || file.write(&distribute(1, |_| (-1, "=1+1".to_owned()))))?;
    /// assert_eq!(std::fs::read_to_string(&path)?, "n;note\n-1;'=1+1\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// **Cost:** that of `write_csv`.
    ///
    /// # Errors
    ///
    /// Those of `write_csv`. If there is not exactly one path, or if `decimal_comma` or an
    /// `encoding` other than UTF-8 is set.
    #[bsp]
    #[track_caller]
    pub fn write<T: Message>(&self, dl: &Par<Vec<T>>) -> Result<(), FileError> {
        match &self.paths[..] {
            [path] => write::write(dl, path, &self.settings),
            _ => Err(FileError::new(self.path(), refusal("a list is written to exactly one file"))),
        }
    }

    /// Folds each processor's records into a state of its own, for a file whose columns are not
    /// known in advance, or that is too large to keep.
    ///
    /// `describe` gets the first 100 records of each file, and makes a description of it. Records
    /// that start with `#` or `%` come with them and are not counted. Each processor starts from
    /// `init()`, and calls `step(&description, &mut state, record)` on its records in order, a
    /// header included. The result is the replicated description of each file, and the states.
    ///
    /// Records may have any number of fields. Unless `delimiter` names it, the separator is the
    /// comma, the semicolon or the tab that most of the first records have, or else any run of
    /// spaces and tabs. The options `header`, `names`, `skip_empty_rows`, `decimal_comma`, `trim`
    /// and `missing` have no effect.
    ///
    /// Of a pipe or a compressed file, one processor gets every record.
    ///
    /// ```
    /// use bsml_rt::prelude::*;
    /// use bsml_rt::table::{CsvFile, Record};
    ///
    /// #[bsp]
    /// fn sum(file: &CsvFile, name: &str) -> Result<f64, FileError> {
    ///     let find = |top: &[Record]| {
    ///         let header = top.first().ok_or("it is empty")?;
    ///         Ok((header.line(), header.fields().position(|it| it == name).ok_or("no such column")?))
    ///     };
    ///     let (_, sums) = file.fold_records(find, || 0.0, |&(header, column), sum, record| {
    ///         if record.line() > header {
    ///             *sum += record.fields().nth(column).ok_or("it is too short")?.parse::<f64>()?;
    ///         }
    ///         Ok(())
    ///     })?;
    ///     Ok(fold_direct(sums, |a, b| a + b))
    /// }
    ///
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("menu.txt");
    /// std::fs::write(&path, "item        price\n\"green tea\"   2.5\nscone         4\n")?;
    /// assert_eq!(bsml_rt::run(3, || sum(&CsvFile::new(&path), "price"))?, 6.5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// **Cost:** three supersteps: a broadcast of the descriptions, and twice h = p − 1 numbers.
    ///
    /// # Errors
    ///
    /// Those of [`read_lines`](crate::read_lines). If the separator is ambiguous, a quote is not
    /// closed, or a record is too long. The error of `describe`, which [`Record::error`] can give a
    /// line, and the first error of `step`.
    #[bsp]
    #[track_caller]
    pub fn fold_records<D: Message, S: Send>(
        &self,
        describe: impl Fn(&[Record]) -> Result<D, Box<dyn Error + Send + Sync>> + Sync,
        init: impl Fn() -> S + Sync,
        step: impl Fn(&D, &mut S, &Record) -> Result<(), Box<dyn Error + Send + Sync>> + Sync,
    ) -> Result<(Vec<D>, Par<S>), FileError> {
        let (consumer, mut states) = (Steps { describe, step, types: PhantomData }, par!(init()));
        let folded = fold(&self.paths, &self.settings, &consumer, &mut states)?;
        Ok((folded.files.into_iter().map(|(_, description)| description).collect(), states))
    }
}

/// Columns that are taken by position must be the same in all files.
fn check_same_columns(files: &[(PathBuf, First)], has_header: bool) -> Result<(), FileError> {
    let mut firsts = files.iter().filter_map(|(path, first)| Some((path, first.as_ref()?)));
    let Some((model, (_, columns, _))) = firsts.next() else { return Ok(()) };
    let names = |fields: &[String]| -> Vec<String> {
        fields.iter().map(|field| if has_header { plain(field) } else { String::new() }).collect()
    };
    match firsts.find(|(_, (_, fields, _))| names(fields) != names(columns)) {
        Some((path, (line, fields, _))) => {
            let why = format!("its columns are not those of {}", model.display());
            Err(FileError::in_line(path, *line, &fields.join(", "), why))
        }
        None => Ok(()),
    }
}
