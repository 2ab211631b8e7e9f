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
    /// For each other processor that needs some of this one's block of a vector, which elements.
    asked: Par<Inbox<Vec<usize>>>,
    /// To those processors.
    readers: Links,
}

/// A block of rows. A product is bound by memory, so the indices are short.
struct Rows {
    /// Compressed rows, of the entries whose column is in this processor's block of the vector.
    /// Consecutive rows of one length are a run: that length, and how many they are.
    runs: Vec<(u32, u32)>,
    columns: Vec<u32>,
    values: Vec<f64>,
    /// The other entries, with their column's place in the halo: the elements that come from the
    /// other processors, by ascending index.
    far: Vec<(u32, u32, f64)>,
    diagonal: Vec<f64>,
}

/// The elements of `sorted` whose `key` is in `range`, if there are any.
pub fn within<T, K: Ord>(sorted: &[T], range: Range<K>, key: impl Fn(&T) -> K) -> Option<&[T]> {
    let position = |bound: K| sorted.partition_point(|element| key(element) < bound);
    Some(&sorted[position(range.start)..position(range.end)]).filter(|part| !part.is_empty())
}

/// The dot product of two blocks.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    // With one sum, each addition would wait for the one before.
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let add = |sums: [f64; 8], (a, b): (&[f64; 8], &[f64; 8])| {
        std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane])
    };
    let sums = a.iter().zip(b).fold([0.0; 8], add);
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum()
}

impl Matrix {
    /// The matrix of `size` rows with these entries, wherever they are. It takes three supersteps.
    #[bsp]
    pub fn new(size: usize, entries: Par<Vec<Entry>>) -> Self {
        let entries = route(entries, |entry| block_owner(size, entry.0));
        let halo = par!(|&entries| {
            let own = block_range(size, pid());
            let mut halo: Vec<usize> = entries
                .iter()
                .map(|entry| entry.1)
                .filter(|column| !own.contains(column))
                .collect();
            halo.sort_unstable();
            halo.dedup();
            assert!(halo.last().is_none_or(|&column| column < size), "an entry is outside");
            halo
        });
        let asked = put!(|dst, &halo| within(halo, block_range(size, dst), |&column| column));
        let rows = par!(|entries, &halo| Rows::new(block_range(size, pid()), &entries, halo));
        let readers = Links::new(par!(|&asked| asked.iter().map(|(src, _)| src).collect()));
        Self { size, rows, asked, readers }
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

    /// The product with `x`, in one static superstep that sends only the elements that are needed.
    #[bsp(phases = 0)]
    pub fn times(&self, x: &Vector) -> Vector {
        let (size, rows, asked) = (self.size, &self.rows, &self.asked);
        let halo = self.readers.put(&par!(|asked, x| (asked, x)), |(asked, x), dst| {
            let first = block_range(size, pid()).start;
            asked[dst].iter().map(|column| x[column - first]).collect::<Vec<f64>>()
        });
        par!(|rows, x, halo| {
            rows.times(x, &halo.iter().map(|(_, part)| &part[..]).collect::<Vec<_>>().concat())
        })
    }
}

impl Rows {
    /// `halo` has the columns of `entries` that are outside `own`, in ascending order.
    fn new(own: Range<usize>, entries: &[Entry], halo: &[usize]) -> Self {
        let short =
            |n: usize| u32::try_from(n).expect("a processor has under 2³² rows and columns");
        let near = || entries.iter().filter(|entry| own.contains(&entry.1));
        let mut next = vec![0; own.len()];
        near().for_each(|entry| next[entry.0 - own.start] += 1);
        let runs = next.chunk_by(usize::eq).map(|run| (short(run[0]), short(run.len()))).collect();
        let count = next.iter_mut().fold(0, |start, len| start + std::mem::replace(len, start));

        let (mut columns, mut values) = (vec![0; count], vec![0.0; count]);
        let mut diagonal = vec![0.0; own.len()];
        for &(row, column, value) in near() {
            let at = &mut next[row - own.start];
            (columns[*at], values[*at]) = (short(column - own.start), value);
            *at += 1;
            if row == column {
                diagonal[row - own.start] += value;
            }
        }
        let place = |column| short(halo.partition_point(|&other| other < column));
        let far = entries.iter().filter(|entry| !own.contains(&entry.1));
        let far = far.map(|&(row, column, value)| (short(row - own.start), place(column), value));
        Self { runs, columns, values, far: far.collect(), diagonal }
    }

    fn times(&self, x: &[f64], halo: &[f64]) -> Vec<f64> {
        let (mut product, mut start) = (Vec::with_capacity(self.diagonal.len()), 0);
        for &(len, rows) in &self.runs {
            let (len, rows) = (len as usize, rows as usize);
            let entries = start..start + len * rows;
            start = entries.end;
            let (columns, values) = (&self.columns[entries.clone()], &self.values[entries]);
            // A mesh has long runs of short rows, which are quicker without a loop in each.
            match len {
                2 => product.extend(rows_of::<2>(columns, values, x)),
                3 => product.extend(rows_of::<3>(columns, values, x)),
                4 => product.extend(rows_of::<4>(columns, values, x)),
                5 => product.extend(rows_of::<5>(columns, values, x)),
                6 => product.extend(rows_of::<6>(columns, values, x)),
                7 => product.extend(rows_of::<7>(columns, values, x)),
                8 => product.extend(rows_of::<8>(columns, values, x)),
                9 => product.extend(rows_of::<9>(columns, values, x)),
                _ => product.extend(
                    (0..rows).map(|i| row(&columns[i * len..][..len], &values[i * len..], x)),
                ),
            }
        }
        for &(row, at, value) in &self.far {
            product[row as usize] += value * halo[at as usize];
        }
        product
    }
}

#[inline(always)]
fn row(columns: &[u32], values: &[f64], x: &[f64]) -> f64 {
    columns.iter().zip(values).map(|(&at, value)| value * x[at as usize]).sum()
}

fn rows_of<const LEN: usize>(
    columns: &[u32],
    values: &[f64],
    x: &[f64],
) -> impl Iterator<Item = f64> {
    let rows = columns.as_chunks::<LEN>().0.iter().zip(values.as_chunks::<LEN>().0);
    rows.map(|(columns, values)| row(columns, values, x))
}
