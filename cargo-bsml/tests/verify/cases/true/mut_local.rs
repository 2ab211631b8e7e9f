use bsml_rt::prelude::*;

#[requires(row < rows.len() && rows[row].len() > 0)]
#[ensures(rows[row][0] == old(rows)[row][0] + 1)]
fn bump(rows: &mut [Vec<i64>], row: usize) {
    let cells = &mut rows[row];
    cells[0] += 1;
}

fn main() {
    let mut rows = vec![vec![1]];
    bump(&mut rows, 0);
    assert_eq!(rows, [[2]]);
}
