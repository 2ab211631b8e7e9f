//! The matrix and the right-hand side, checked for what conjugate gradients need of them.

use anyhow::{Result, bail, ensure};
use bsml_examples::column::Column;
use bsml_examples::matrix_market::{Header, Line};
use bsml_examples::numbers::real;
use bsml_examples::records;
use bsml_examples::sparse::{Entry, Matrix, Vector};
use bsml_rt::prelude::*;
use bsml_rt::table::{CsvFile, Record};
use serde::{Deserialize, Serialize};

/// How far apart, relative to their size, rounding may have left an entry and its mirror image.
const ROUNDING: f64 = 1e-10;

/// The five-point Laplacian of a square grid.
#[bsp]
pub fn laplacian(side: usize) -> Matrix {
    let row = |i: usize| {
        let (x, y) = (i % side, i / side);
        let neighbours = [
            (x > 0).then(|| i - 1),
            (x + 1 < side).then(|| i + 1),
            (y > 0).then(|| i - side),
            (y + 1 < side).then(|| i + side),
        ];
        neighbours.into_iter().flatten().map(move |j| (i, j, -1.0)).chain([(i, i, 4.0)])
    };
    Matrix::new(side * side, par!(block_range(side * side, pid()).flat_map(row).collect()))
}

/// The matrix of a file, if it is symmetric and its diagonal is positive.
#[bsp]
pub fn read_matrix(file: &CsvFile) -> Result<Matrix> {
    let describe = |top: &[Record]| {
        let why = "it has no `%%MatrixMarket` line at the top, so it is no Matrix Market file";
        Ok(Header::of(top)?.ok_or(why)?)
    };
    let add = |header: &Header, lines: &mut Vec<Line>, record: &Record, _: &mut _| {
        header.entry(record).map(|entry| lines.extend(entry))
    };
    let (headers, lines) = records::fold(file, describe, add)?;
    let [header] = &headers[..] else { bail!("{}: a matrix is one file", file.path().display()) };
    let (size, entries) = (header.side(file.path())?, header.entries(file.path(), lines)?);
    let file = file.path().display();
    // This also keeps a mistyped size from exhausting the memory.
    let count = len_par(&entries);
    ensure!(count >= size, "{file}: the matrix is singular: it has fewer entries than rows");
    if !header.is_symmetric()
        && let Some(((i, j), (lower, upper))) = asymmetry(&entries)
    {
        let (i, j) = (i + 1, j + 1);
        bail!(
            "{file}: the matrix is not symmetric: ({i}, {j}) is {lower}, and ({j}, {i}) is {upper}"
        );
    }

    let matrix = Matrix::new(size, entries);
    let diagonal = matrix.diagonal();
    let wrong = par!(|diagonal| block_range(size, pid()).zip(diagonal).find(|&(_, x)| x <= 0.0));
    if let Some((i, value)) = fold_direct(wrong, Option::or) {
        let i = i + 1;
        bail!("{file}: the matrix is not positive definite: ({i}, {i}) is {value}");
    }
    Ok(matrix)
}

/// The first place below the diagonal that differs from its mirror image, and the two values.
#[bsp]
fn asymmetry(entries: &Par<Vec<Entry>>) -> Option<((usize, usize), (f64, f64))> {
    let folded = map_par(entries, |&(i, j, value)| {
        let halves = (if i >= j { value } else { 0.0 }, if i <= j { value } else { 0.0 });
        ((i.max(j), i.min(j)), halves)
    });
    let pairs = reduce_by_key(folded, |a, b| (a.0 + b.0, a.1 + b.1));
    let differ = |(lower, upper): (f64, f64)| (lower - upper).abs() > ROUNDING * lower.abs();
    fold_direct(par!(|pairs| pairs.into_iter().find(|pair| differ(pair.1))), Option::or)
}

/// How a file holds a vector.
#[derive(Clone, Serialize, Deserialize)]
enum Layout {
    Matrix(Header),
    Column(Column),
}

/// The `len` numbers of a file: one per line, or a column or a row of Matrix Market.
#[bsp]
pub fn read_vector(file: &CsvFile, len: usize) -> Result<Vector> {
    let describe = |top: &[Record]| match Header::of(top)? {
        Some(header) => Ok(Layout::Matrix(header)),
        None => Column::of(top).map(Layout::Column),
    };
    let finite = |field: &str| real(field).ok_or("expected one finite number");
    let add = |layout: &Layout, lines: &mut Vec<Line>, record: &Record, notes: &mut _| {
        lines.extend(match layout {
            Layout::Matrix(header) => header.entry(record)?,
            Layout::Column(column) => {
                column.parse(record, notes, finite)?.map(|value| (record.line(), (0, 0, value)))
            }
        });
        Ok(())
    };
    let (layouts, lines) = records::fold(file, describe, add)?;
    let path = file.path();
    let [Layout::Matrix(header)] = &layouts[..] else {
        let are_columns = layouts.iter().all(|layout| matches!(layout, Layout::Column(_)));
        ensure!(are_columns, "{}: a matrix is one file", path.display());
        let count = len_par(&lines);
        ensure!(
            count == len,
            "{}: it has {count} numbers, and the matrix {len} rows",
            path.display()
        );
        return Ok(rebalance(map_par(&lines, |&(_, (_, _, value))| value)));
    };
    header.check_shape(path, |rows, columns| {
        let fits = [(len, 1), (1, len)].contains(&(rows, columns));
        if fits {
            Ok(())
        } else {
            Err(format!("expected one column, with the matrix's {len} rows"))
        }
    })?;
    // One of the two indices is 0.
    let entries = route(header.entries(path, lines)?, |&(i, j, _)| block_owner(len, i + j));
    Ok(par!(|entries| {
        let own = block_range(len, pid());
        let mut block = vec![0.0; own.len()];
        entries.into_iter().for_each(|(i, j, value)| block[i + j - own.start] += value);
        block
    }))
}
