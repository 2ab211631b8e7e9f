//! Square sparse matrices in blocks of rows, and their product with a vector.

use std::ops::Range;

use bsml_rt::prelude::*;

/// A row, a column and a value. Entries at the same place add up.
pub type Entry = (usize, usize, f64);

/// A vector in even blocks, as [`distribute`] makes them.
pub type Vector = Par<Vec<f64>>;

/// A matrix whose rows are spread like the elements of a [`Vector`].
#[derive(Debug)]
pub struct Matrix {
    size: usize,
    rows: Par<Rows>,
    /// For each processor that needs some of this one's block of a vector, which elements.
    wanted: Par<Inbox<Vec<usize>>>,
}

/// Compressed rows.
struct Rows {
    starts: Vec<usize>,
    /// Each entry's value, and where its column is among those that these rows use.
    entries: Vec<(f64, usize)>,
    diagonal: Vec<f64>,
}

/// The elements of `sorted` whose `key` is in `range`, if there are any.
pub fn within<T, K: Ord>(sorted: &[T], range: Range<K>, key: impl Fn(&T) -> K) -> Option<&[T]> {
    let position = |bound: K| sorted.partition_point(|element| key(element) < bound);
    Some(&sorted[position(range.start)..position(range.end)]).filter(|part| !part.is_empty())
}

impl Matrix {
    /// The matrix of `size` rows with these entries, wherever they are. It takes two supersteps.
    #[bsp(phases = 2)]
    pub fn new(size: usize, mut entries: Par<Vec<Entry>>) -> Self {
        par!(|&mut entries| {
            assert!(entries.iter().all(|entry| entry.0.max(entry.1) < size), "an entry is outside");
            entries.sort_by_key(|entry| entry.0);
        });
        let arrived =
            put!(|dst, &entries| within(entries, block_range(size, dst), |entry| entry.0));
        let own = par!(|arrived| {
            let mut own: Vec<Entry> = arrived.into_iter().flat_map(|(_, part)| part).collect();
            own.sort_by_key(|entry| (entry.0, entry.1));
            own
        });
        drop(entries);

        let columns = par!(|&own| {
            let mut columns: Vec<usize> = own.iter().map(|entry| entry.1).collect();
            columns.sort_unstable();
            columns.dedup();
            columns
        });
        let wanted =
            put!(|dst, &columns| within(columns, block_range(size, dst), |&column| column));
        let rows = par!(|own, &columns| Rows::compress(block_range(size, pid()), &own, columns));
        Self { size, rows, wanted }
    }

    /// The number of rows, and of columns.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The diagonal.
    #[bsp]
    pub fn diagonal(&self) -> Vector {
        let rows = &self.rows;
        par!(|rows| rows.diagonal.clone())
    }

    /// The product with `x`, in one superstep that sends only the elements that are needed.
    #[bsp(phases = 1)]
    pub fn times(&self, x: &Vector) -> Vector {
        let (size, rows, wanted) = (self.size, &self.rows, &self.wanted);
        let arrived = put!(|dst, wanted, x| {
            let first = block_range(size, pid()).start;
            Some(wanted.get(dst)?.iter().map(|column| x[column - first]).collect::<Vec<f64>>())
        });
        par!(|rows, arrived| {
            let x = arrived.iter().map(|(_, part)| &part[..]).collect::<Vec<_>>().concat();
            let dot = |row: &[(f64, usize)]| row.iter().map(|&(value, at)| value * x[at]).sum();
            rows.starts.windows(2).map(|row| dot(&rows.entries[row[0]..row[1]])).collect()
        })
    }
}

impl Rows {
    /// `entries` are sorted by row, and `columns` are their columns in ascending order.
    fn compress(rows: Range<usize>, entries: &[Entry], columns: &[usize]) -> Self {
        let mut diagonal = vec![0.0; rows.len()];
        for &(row, _, value) in entries.iter().filter(|entry| entry.0 == entry.1) {
            diagonal[row - rows.start] += value;
        }
        let start = |row| entries.partition_point(|entry| entry.0 < row);
        let place = |column| columns.partition_point(|&other| other < column);
        Self {
            starts: (rows.start..=rows.end).map(start).collect(),
            entries: entries.iter().map(|&(_, column, value)| (value, place(column))).collect(),
            diagonal,
        }
    }
}
