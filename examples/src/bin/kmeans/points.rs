//! The points, from the rows of a CSV file.

use std::borrow::Cow;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use bsml_examples::command::TableOptions;
use bsml_examples::numbers::real;
use bsml_examples::records::{
    self, Notes, Refusal, Table, cells, counts_columns, is_missing, is_total, note,
};
use bsml_rt::prelude::*;
use bsml_rt::table::Record;

pub type Point = Vec<f64>;

/// Above this, the square of a distance could overflow.
const LARGEST: f64 = 1e150;

#[derive(clap::Args)]
pub struct Source {
    /// A CSV file with a point in each row, or `-` for standard input [default: twelve points]
    file: Option<PathBuf>,
    /// The columns that are coordinates, by name or counting from 1, as in `x,y` or `2,3`
    /// [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', requires = "file", value_parser = column)]
    columns: Vec<String>,
    /// Leave out the rows in which a coordinate is missing: empty, `NA`, `NaN` and the like
    #[arg(long, requires = "file")]
    skip_missing: bool,
    /// The numbers have a decimal comma, as in `2,5`
    #[arg(long, requires = "file")]
    decimal_comma: bool,
    #[command(flatten)]
    options: TableOptions,
}

fn column(text: &str) -> Result<String, &'static str> {
    if matches!(text.trim(), "" | "0") {
        Err("columns count from 1")
    } else {
        Ok(text.trim().into())
    }
}

/// A file's table, and the indices of its coordinates.
type Layout = (Table, Vec<usize>);

/// What a processor has read.
#[derive(Default)]
struct Part {
    points: Vec<Point>,
    skipped: u64,
    /// Whether the last point has a label such as `Total`.
    ends_with_total: bool,
}

impl Source {
    /// The points, in even blocks.
    #[bsp]
    pub fn load(&self) -> Result<Par<Vec<Point>>> {
        let Some(path) = &self.file else {
            let text = include_str!("../../../data/points.csv");
            let numbers: Vec<f64> = text.split([',', '\n']).filter_map(real).collect();
            return Ok(distribute(numbers.len() / 2, |i| numbers[2 * i..][..2].to_vec()));
        };
        let add = |layout: &_, part: &mut _, row: &Record, notes: &mut _| {
            self.add(layout, part, row, notes)
        };
        let file = self.options.of(path);
        let (layouts, mut parts) = records::fold(&file, |top| self.layout(top), add)?;
        let name = file.path().display();
        let mut names = (layouts.iter().filter(|(table, _)| table.width > 0))
            .map(|(table, columns)| Vec::from_iter(columns.iter().map(|&i| table.name(i))));
        let first = names.next();
        ensure!(names.all(|it| Some(it) == first), "{name}: its files have different columns");

        let skipped = fold_direct(par!(|&parts| parts.skipped), |a, b| a + b);
        if skipped > 0 {
            eprintln!("note: {name}: rows left out for a missing value: {skipped}");
        }
        if let Some(remark) = find_totals(&mut parts) {
            eprintln!("note: {name}: the last row is the sum of the others, {remark}");
        }
        Ok(rebalance(par!(|parts| parts.points)))
    }

    fn layout(&self, top: &[Record]) -> Result<Layout, Refusal> {
        let table = Table::of(top, |_| true)?;
        let rows = table.rows(top);
        let Some(first) = rows.first() else { return Ok((table, Vec::new())) };
        if table.header == 0 && counts_columns(first) && table.width > 1 {
            note(first, "taken for a point; if it is a header, give --skip-rows");
        }
        let is_unquoted = |row: &Record| !row.text().contains('"');
        if self.decimal_comma && first.delimiter() == Some(b',') && rows.iter().all(is_unquoted) {
            return Err(first.error("the commas seem to be separators; give --delimiter").into());
        }
        if !self.columns.is_empty() {
            let columns = self.columns.iter().map(|wanted| index_of(wanted, &table));
            return Ok((table.clone(), columns.collect::<Result<_, _>>()?));
        }
        let counts_from = |start: usize| {
            (rows.iter().zip(start..))
                .all(|(row, n)| cells(row).first().is_some_and(|it| *it == n.to_string()))
        };
        if rows.len() > 2
            && table.columns.len() > 1
            && (counts_from(0) || counts_from(1))
            && table.columns[0] == 0
        {
            note(first, "column 1 counts the rows, and is a coordinate; --columns chooses them");
        }
        Ok((table.clone(), table.columns))
    }

    fn add(
        &self,
        (table, columns): &Layout,
        part: &mut Part,
        row: &Record,
        notes: &mut Notes,
    ) -> Result<(), String> {
        if !table.is_row(row, notes)? {
            return Ok(());
        }
        let (cells, width) = (cells(row), table.width);
        if cells.len() > width || cells.len() < width && row.fields().count() < width {
            if self.columns.is_empty() && !(self.skip_missing && cells.len() < width) {
                return Err(format!(
                    "the first row has {width} columns, and this one {}",
                    cells.len()
                ));
            }
            notes.add(row, "this row has another number of columns than the first");
        }
        let is_unread = |i: &usize| !columns.contains(i) && *i > 0 && !cells[*i].is_empty();
        if self.columns.is_empty()
            && columns.len() < width
            && let Some(i) = (0..cells.len()).find(is_unread)
        {
            return Err(format!("column {} is empty in the first rows, and not here", i + 1));
        }
        let cell = |i: usize| cells.get(i).map_or("", |cell| cell);
        if self.skip_missing && columns.iter().any(|&i| is_missing(cell(i))) {
            part.skipped += 1;
            return Ok(());
        }
        let point = columns.iter().map(|&i| self.coordinate(i + 1, cell(i)));
        part.points.push(point.collect::<Result<_, _>>()?);
        part.ends_with_total = is_total(row);
        Ok(())
    }

    fn coordinate(&self, column: usize, cell: &str) -> Result<f64, String> {
        let text = match self.decimal_comma {
            true if cell.contains('.') => {
                return Err(format!("column {column} has a point, and no decimal comma"));
            }
            true => Cow::Owned(cell.replacen(',', ".", 1)),
            false => Cow::Borrowed(cell),
        };
        match real(&text) {
            Some(x) if x.abs() <= LARGEST => Ok(x),
            Some(_) => Err(format!("column {column} is beyond {LARGEST:e}")),
            None if is_missing(cell) => Err(format!(
                "column {column} is not a number: the value is missing; --skip-missing leaves such rows out"
            )),
            None if real(&cell.replacen(',', ".", 1)).is_some() => {
                Err("the row has decimal commas, or thousands separators; for the first, give --decimal-comma".to_owned())
            }
            // `1,5 2,5` has been cut into `1`, `5 2` and `5`.
            None if cell.split([' ', '\t', ';']).all(|piece| real(piece).is_some()) => {
                Err("the row has decimal commas or another separator; give --decimal-comma or --delimiter".to_owned())
            }
            None => Err(format!(
                "column {column} is not a number such as -1234.5; --columns chooses the coordinates"
            )),
        }
    }
}

/// The column that a number or a name stands for. Case counts only if two names differ by it.
fn index_of(wanted: &str, table: &Table) -> Result<usize, String> {
    let all = |is_it: &dyn Fn(&str) -> bool| {
        Vec::from_iter((0..table.names.len()).filter(|&i| is_it(table.name(i))))
    };
    let (exact, alike) =
        (all(&|it| it == wanted), all(&|it| it.to_lowercase() == wanted.to_lowercase()));
    match (wanted.parse::<usize>(), &exact[..], &alike[..]) {
        (Ok(number @ 1..), ..) if number <= table.width || exact.is_empty() => Ok(number - 1),
        (_, &[index], _) | (_, [], &[index]) => Ok(index),
        (_, _, [_, _, ..]) => Err(format!("several columns are named `{wanted}`; give a number")),
        _ if table.names.is_empty() => {
            Err(format!("it has no header, and so no column `{wanted}`"))
        }
        _ => {
            Err(format!("it has no column `{wanted}`; its columns are {}", table.names.join(", ")))
        }
    }
}

/// If the last point is the sum of the others, says what becomes of it. It is left out only if its
/// label says so too.
#[bsp]
fn find_totals(parts: &mut Par<Part>) -> Option<&'static str> {
    let lasts =
        proj!(par!(|&parts| Some((pid(), parts.points.last()?.clone(), parts.ends_with_total))));
    let count = fold_direct(par!(|&parts| parts.points.len()), |a, b| a + b);
    let (holder, last, has_label) = lasts.into_iter().flatten().last()?;
    let sums = par!(|&parts| {
        (0..last.len()).map(|d| parts.points.iter().map(|point| point[d]).sum::<f64>()).collect()
    });
    // A total that has a label may have been rounded.
    let tolerance = if has_label { 1e-2 } else { 1e-9 };
    let is_sum = |(all, x): (f64, &f64)| (all - 2.0 * x).abs() <= tolerance * x.abs();
    if count < 3 || !allreduce(sums, |a, b| a + b).into_iter().zip(&last).all(is_sum) {
        return None;
    }
    par!(|parts| drop(parts.points.pop_if(|_| has_label && pid() == holder)));
    Some(if has_label { "so it is left out" } else { "and is taken for a point" })
}
