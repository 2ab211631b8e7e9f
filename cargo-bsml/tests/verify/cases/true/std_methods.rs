use bsml_rt::prelude::*;

#[requires(cells.len() >= 2)]
#[ensures(result.len() == cells.len() - 2)]
fn interior(cells: &[i64]) -> Vec<i64> {
    cells.windows(3).map(|w| w[0] + w[2]).collect()
}

#[requires(width > 0)]
fn row_sums(cells: &[i64], width: usize) -> Vec<i64> {
    cells.chunks(width).map(|row| row.iter().sum()).collect()
}

fn main() {
    assert_eq!(interior(&[1, 2, 3, 4]), [4, 6]);
    assert_eq!(row_sums(&[1, 2, 3, 4], 2), [3, 7]);
}
