//! The points, from the rows of a CSV file.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use bsml_examples::command::Encoding;
use bsml_examples::fields::{fields, real};
use bsml_examples::records;
use bsml_rt::prelude::*;

pub type Point = Vec<f64>;

/// Above this, the square of a distance could overflow.
const LARGEST: f64 = 1e150;

#[derive(clap::Args)]
pub struct Source {
    /// A CSV file with a point in each row, or `-` for standard input [default: twelve points]
    file: Option<PathBuf>,
    /// The columns that are coordinates, counting from 1, as in `2,3` [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', requires = "file")]
    columns: Vec<NonZeroUsize>,
    #[command(flatten)]
    encoding: Encoding,
}

impl Source {
    /// The points, in even blocks.
    pub fn load(&self) -> Result<Par<Vec<Point>>, FileError> {
        let Some(file) = &self.file else {
            let rows: Vec<_> = include_str!("../../../data/points.csv").lines().skip(1).collect();
            return Ok(distribute(rows.len(), |i| fields(rows[i]).filter_map(real).collect()));
        };
        // The last line that this sees is the first row.
        let measure = |width: &mut usize, _, line: &str| {
            *width = cells(line).len();
            Ok(false)
        };
        let add = |&width: &usize, points: &mut Vec<Point>, _, line: &str| {
            points.push(self.point(&cells(line), width)?);
            Ok(())
        };
        let (_, points) = records::fold(&self.encoding.of(file), measure, add)?;
        Ok(rebalance(points))
    }

    fn point(&self, cells: &[&str], width: usize) -> Result<Point, String> {
        // `1,5;2,5` has been cut into `1`, `5;2` and `5`.
        let is_miscut = |cell: &&str| {
            cell.split_once([';', '\t']).is_some_and(|(fraction, _)| real(fraction).is_some())
        };
        if cells.iter().any(is_miscut) {
            return Err("the row has decimal commas; save it with decimal points".to_owned());
        }
        let coordinate = |column: usize| match cells.get(column - 1).copied().and_then(real) {
            Some(x) if x.abs() <= LARGEST => Ok(x),
            Some(_) => Err(format!("column {column} is beyond {LARGEST:e}")),
            None => Err(format!(
                "column {column} is not a number such as -1234.5; --columns chooses the coordinates"
            )),
        };
        match self.columns[..] {
            [] if cells.len() != width => {
                Err(format!("the first row has {width} columns, and this one {}", cells.len()))
            }
            [] => (1..=width.max(1)).map(coordinate).collect(),
            _ => self.columns.iter().map(|column| coordinate(column.get())).collect(),
        }
    }
}

/// A row's cells, without the empty ones that a spreadsheet may add at its end.
fn cells(line: &str) -> Vec<&str> {
    let mut cells: Vec<_> = fields(line).collect();
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}
