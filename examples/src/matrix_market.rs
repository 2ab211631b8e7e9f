//! Real matrices in the formats of Matrix Market.
//!
//! A file is a banner, comments, a line of sizes, and an entry per line: its place and its value in
//! the format `coordinate`, and its value alone, column by column, in the format `array`.

use std::path::Path;

use anyhow::{Result, ensure};
use bsml_rt::prelude::*;
use bsml_rt::table::Record;
use serde::{Deserialize, Serialize};

use crate::numbers::{integer, real};
use crate::records::{Refusal, is_blank, is_comment};
use crate::sparse::Entry;

/// A line's number, and its entry, counted from 0. An array's entries get their places later.
pub type Line = (u64, Entry);

/// The banner and the sizes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Header {
    banner: Banner,
    sizes: Sizes,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Banner {
    is_array: bool,
    /// Every entry is 1, and has no value in the file.
    is_pattern: bool,
    /// If the file has one triangle: by what to multiply an entry to get its mirror image.
    mirror: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Sizes {
    line: (u64, String),
    rows: usize,
    columns: usize,
    entries: usize,
}

impl Header {
    /// The header of the file that starts with `top`; `None` if no banner comes before its numbers.
    pub fn of(top: &[Record]) -> Result<Option<Self>, Refusal> {
        let mut banner = None;
        for record in top {
            let line = record.text().trim();
            match banner {
                None if line.starts_with(|c: char| c.is_ascii_digit()) => break,
                None => banner = Banner::parse(line).map_err(|why| record.error(why))?,
                Some(_) if is_comment(line) => {}
                Some(banner) => {
                    let sizes = Sizes::parse(banner, record.line(), line);
                    return Ok(Some(Self {
                        banner,
                        sizes: sizes.map_err(|why| record.error(why))?,
                    }));
                }
            }
        }
        if banner.is_some() { Err("it has no line of sizes".into()) } else { Ok(None) }
    }

    /// Whether the file has only one triangle of its matrix.
    pub fn is_halved(&self) -> bool {
        self.banner.mirror.is_some()
    }

    /// Whether the other triangle is the same.
    pub fn is_symmetric(&self) -> bool {
        self.banner.mirror == Some(1.0)
    }

    /// The entry of a record; `None` for the header, a comment or a blank line.
    pub fn entry(&self, record: &Record) -> Result<Option<Line>, String> {
        let (Self { banner, sizes }, number, line) = (self, record.line(), record.text());
        let starts_with_digit = line.starts_with(|c: char| c.is_ascii_digit());
        if number <= sizes.line.0 || !starts_with_digit && (is_blank(line) || is_comment(line)) {
            return Ok(None);
        }
        let mut fields = fields(line);
        let malformed = match banner {
            Banner { is_array: true, .. } => "expected one finite number",
            Banner { is_pattern: true, .. } => "expected two indices",
            _ => "expected two indices and a finite number",
        };
        let mut index = |len: usize| match fields.next().map(integer::<usize>) {
            Some(Ok(index)) if (1..=len).contains(&index) => Ok(index - 1),
            Some(Ok(_)) => Err(format!("indices go from 1 to {len}")),
            _ => Err(malformed.to_owned()),
        };
        let (i, j) =
            if banner.is_array { (0, 0) } else { (index(sizes.rows)?, index(sizes.columns)?) };
        let value = match fields.next() {
            _ if banner.is_pattern => Some(1.0),
            value => value.and_then(real).filter(|_| fields.next().is_none()),
        };
        Ok(Some((number, (i, j, value.ok_or(malformed)?))))
    }

    /// The number of rows, if `check` has nothing to say against the rows and the columns.
    pub fn check_shape(
        &self,
        path: &Path,
        check: impl FnOnce(usize, usize) -> Result<(), String>,
    ) -> Result<usize> {
        let sizes = &self.sizes;
        check(sizes.rows, sizes.columns).map_err(|why| sizes.wrong(path, &why))?;
        Ok(sizes.rows)
    }

    /// The number of rows of a matrix that has as many columns.
    pub fn side(&self, path: &Path) -> Result<usize> {
        self.check_shape(path, square)
    }

    /// The entries that are not zero, in both triangles, given all lines of the file.
    #[bsp]
    pub fn entries(&self, path: &Path, mut lines: Par<Vec<Line>>) -> Result<Par<Vec<Entry>>> {
        let (banner, sizes) = (self.banner, &self.sizes);
        let counts = proj!(par!(|&lines| lines.len()));
        let count: usize = counts.iter().sum();
        ensure!(
            count == sizes.entries,
            sizes.wrong(path, &format!("the file has {count} entries"))
        );
        if banner.is_array {
            par!(|&mut lines| {
                let column = |j| (banner.first_row(j)..sizes.rows).map(move |i| (i, j));
                let places = (0..sizes.columns).flat_map(column).skip(counts[..pid()].iter().sum());
                lines
                    .iter_mut()
                    .zip(places)
                    .for_each(|((_, entry), (i, j))| *entry = (i, j, entry.2));
            });
        } else if banner.mirror.is_some() {
            check_one_triangle(path, &lines)?;
        }
        Ok(par!(|lines| {
            let mut entries: Vec<Entry> =
                lines.into_iter().map(|line| line.1).filter(|entry| entry.2 != 0.0).collect();
            if let Some(sign) = banner.mirror {
                let off_diagonal = entries.iter().filter(|(i, j, _)| i != j);
                entries.extend(Vec::from_iter(
                    off_diagonal.map(|&(i, j, value)| (j, i, sign * value)),
                ));
            }
            entries
        }))
    }
}

/// The fields of a line, up to a comment.
fn fields(line: &str) -> impl Iterator<Item = &str> {
    line.split_whitespace().take_while(|field| !field.starts_with(['%', '#']))
}

fn square(rows: usize, columns: usize) -> Result<(), String> {
    if rows == columns { Ok(()) } else { Err("the matrix is not square".to_owned()) }
}

impl Banner {
    /// `None` for a line that is no banner. Collections differ in how many `%` and spaces they write,
    /// and a spreadsheet adds quotes and separators. Taken for a comment, it would make the line of
    /// sizes an edge.
    fn parse(line: &str) -> Result<Option<Self>, &'static str> {
        const KNOWN: &str = "expected `matrix coordinate` or `matrix array`; `real`, `integer` or \
                             `pattern`; and `general`, `symmetric`, `skew-symmetric` or `hermitian`";
        let Some(comment) = line.trim_start_matches('"').strip_prefix('%') else { return Ok(None) };
        let comment = comment.trim_start_matches('%').to_ascii_lowercase();
        let Some(rest) = comment.trim_start().strip_prefix("matrixmarket") else { return Ok(None) };
        let words = rest
            .split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"'))
            .filter(|word| !word.is_empty());
        let (format, field, symmetry) = match words.take(4).collect::<Vec<_>>()[..] {
            ["matrix", format, field, symmetry] => (format, field, symmetry),
            ["matrix", ..] => return Err(KNOWN),
            // A sentence about the format.
            _ if comment.starts_with(char::is_whitespace) => return Ok(None),
            _ => return Err(KNOWN),
        };
        let (is_array, is_pattern) = match (format, field) {
            ("coordinate", "pattern") => (false, true),
            ("coordinate" | "array", "real" | "double" | "integer" | "unsigned-integer") => {
                (format == "array", false)
            }
            _ => return Err(KNOWN),
        };
        let mirror = match symmetry {
            "general" => None,
            "symmetric" | "hermitian" => Some(1.0),
            "skew-symmetric" => Some(-1.0),
            _ => return Err(KNOWN),
        };
        Ok(Some(Self { is_array, is_pattern, mirror }))
    }

    /// Where an array's column starts. A skew-symmetric one has no diagonal.
    fn first_row(self, column: usize) -> usize {
        self.mirror.map_or(0, |sign| column + usize::from(sign < 0.0))
    }
}

impl Sizes {
    fn parse(banner: Banner, number: u64, line: &str) -> Result<Self, String> {
        let numbers: Vec<_> =
            fields(line).take(4).map(|field| integer::<usize>(field).ok()).collect();
        let (rows, columns, entries) = match (banner.is_array, &numbers[..]) {
            (false, &[Some(rows), Some(columns), Some(entries)]) => (rows, columns, entries),
            (true, &[Some(rows), Some(columns)]) => {
                let longest = rows.saturating_sub(banner.first_row(0));
                let entries = match banner.mirror {
                    Some(_) => longest.saturating_mul(longest.saturating_add(1)) / 2,
                    None => rows.saturating_mul(columns),
                };
                (rows, columns, entries)
            }
            (false, _) => return Err("expected the numbers of rows, columns and entries".into()),
            (true, _) => return Err("expected the numbers of rows and columns".into()),
        };
        if banner.mirror.is_some() {
            square(rows, columns)?;
        }
        Ok(Self { line: (number, line.to_owned()), rows, columns, entries })
    }

    fn wrong(&self, path: &Path, why: &str) -> FileError {
        FileError::in_line(path, self.line.0, &self.line.1, why)
    }
}

/// An entry may stand on either side of the diagonal. If it stands on both, mirroring doubles it.
#[bsp]
fn check_one_triangle(path: &Path, lines: &Par<Vec<Line>>) -> Result<(), FileError> {
    let sides = |&(_, (i, j, _)): &Line| (i > j, i < j);
    if mapreduce_par(lines, (false, false), sides, |a, b| (a.0 | b.0, a.1 | b.1)) != (true, true) {
        return Ok(());
    }
    let by_place = map_par(lines, |line @ &(_, (i, j, _))| {
        ((i.max(j), i.min(j)), (i > j, (i < j).then_some(*line)))
    });
    let places = reduce_by_key(by_place, |a, b| (a.0 | b.0, a.1.or(b.1)));
    match mapreduce_par(&places, None, |(_, (lower, upper))| upper.filter(|_| *lower), Option::or) {
        Some((number, (i, j, value))) => {
            let why = "a `symmetric` file has one triangle only; is it `general`?";
            Err(FileError::in_line(path, number, &format!("{} {} {value}", i + 1, j + 1), why))
        }
        None => Ok(()),
    }
}
