//! CSV files of distributed lists. It needs the feature `csv`.
//!
//! For every number of processors, [`read_csv`] gives the rows that the [`csv`] crate gives in
//! sequence, and [`write_csv`] writes the bytes that it writes. [`CsvFile`] has the options.

// From the bottom up: `quotes` says where a record can end, `record` cuts one into fields, and
// `records` cuts a text into records. `fold` shares a file's records out among the processors, once
// `separator` has been found. `rows` makes them values, and `diagnosis` says why it could not.
mod csv_file;
mod decimal_comma;
mod diagnosis;
mod fold;
mod header;
mod quotes;
mod record;
mod records;
mod rows;
mod separator;
mod settings;
mod steps;
mod write;

use std::path::Path;

use bsml_core::{Message, Par, bsp};
pub use csv_file::CsvFile;
pub use record::Record;

use crate::FileError;

/// The rows of a CSV file, each processor reading its own part.
///
/// The first record is the header. A struct takes its fields from the columns of those names,
/// whatever their case and surrounding spaces, and ignores other columns. A tuple, an array or a
/// `Vec` takes the columns in order. An empty cell is `None` in an `Option`.
///
/// The separator is the comma, the semicolon or the tab that the header has. A quoted field may
/// hold separators, line ends and doubled quotes. Encodings, compression, pipes and folders are as
/// for [`read_lines`](crate::read_lines).
///
/// ```
/// use bsml_rt::prelude::*;
/// use bsml_rt::table::read_csv;
///
/// #[derive(Clone, serde::Serialize, serde::Deserialize)]
/// struct Sale {
///     price: f64,
/// }
///
/// #[bsp]
/// fn total(path: &std::path::Path) -> Result<f64, FileError> {
///     let sales = read_csv::<Sale>(path)?;
///     Ok(mapreduce_par(&sales, 0.0, |sale| sale.price, |a, b| a + b))
/// }
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("sales.csv");
/// std::fs::write(&path, "Item,Qty,Price\n\"bolt, M6\",100,2.5\nnut,7,1.0\n")?;
/// assert_eq!(bsml_rt::run(3, || total(&path))?, 3.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// **Cost:** three supersteps: a broadcast of the header, and twice h = p − 1 numbers. For a pipe or
/// a compressed file, those of [`rebalance`](bsml_library::rebalance) too. To find the records, all
/// processors but the last read their bytes twice.
///
/// # Errors
///
/// Those of [`read_lines`](crate::read_lines). If the separator is ambiguous, a record has another
/// number of fields than the header or is longer than 32 MiB, a quote is not closed, or a field
/// does not fit its type. The error names the first such line, the column and the likely cause.
#[bsp]
#[track_caller]
pub fn read_csv<T: Message>(path: impl AsRef<Path>) -> Result<Par<Vec<T>>, FileError> {
    CsvFile::new(path).read()
}

/// Writes each element as a record, in the order of the list, as [`write_lines`](crate::write_lines)
/// writes lines.
///
/// Structs get a header of their field names. Tuples and lists get none, unless
/// [`CsvFile::names`] gives one, and an empty list makes an empty file. Fields are quoted where
/// they need it, and a float has the fewest digits that read back as the same number.
///
/// ```
/// use bsml_rt::prelude::*;
/// use bsml_rt::table::write_csv;
///
/// #[derive(Clone, serde::Serialize, serde::Deserialize)]
/// struct Part {
///     name: String,
///     mass: f64,
/// }
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("parts.csv");
/// let part = |i| Part { name: format!("bolt, M{}", 6 + i), mass: 0.5 * (i + 1) as f64 };
///
/// bsml_rt::run(3, || write_csv(&distribute(2, part), &path))?;
/// assert_eq!(std::fs::read_to_string(&path)?, "name,mass\n\"bolt, M6\",0.5\n\"bolt, M7\",1.0\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// **Cost:** one superstep with h = p − 1 headers, and those of `write_lines`.
///
/// # Errors
///
/// Those of `write_lines`. If the elements differ in their number of fields, or are of a type that
/// a record cannot hold, such as a map or a struct with a list in it.
#[bsp]
#[track_caller]
pub fn write_csv<T: Message>(dl: &Par<Vec<T>>, path: impl AsRef<Path>) -> Result<(), FileError> {
    CsvFile::new(path).write(dl)
}
