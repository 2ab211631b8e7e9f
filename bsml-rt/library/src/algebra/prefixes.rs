//! The steps of the proof of [`scan_par`](crate::scan_par).

use bsml_core::{ensures, formula, lemma, logic, proof_assert, requires};

use super::{
    associative, block_in_list, block_start, can_combine, combined, combined_join, tabulate_blocks,
};

/// The first `n` elements combined, if there are any.
#[logic]
pub(crate) fn up_to<T>(xs: &[T], n: usize, op: impl Fn(T, T) -> T) -> Option<T> {
    formula!((n > 0).then(|| combined(xs, 0, n, op)))
}

#[lemma]
#[requires(i < blocks.len() && 0 < n && n <= blocks[i].len())]
#[ensures((1..n).fold(blocks[i][0], |x, j| op(x, blocks[i][j]))
    == combined(&blocks.concat(), block_start(blocks, i), block_start(blocks, i) + n, op))]
fn front_is_a_segment<T>(blocks: &[Vec<T>], i: usize, n: usize, op: impl Fn(T, T) -> T) {
    block_in_list(blocks, i);
}

#[lemma]
#[requires(i < blocks.len() && can_combine(&blocks.concat(), op, accepts))]
#[ensures(forall<n: usize> n + 1 < blocks[i].len() ==>
    accepts((1..n + 1).fold(blocks[i][0], |x, j| op(x, blocks[i][j])), blocks[i][n + 1]))]
pub(crate) fn block_is_a_segment<T>(
    blocks: &[Vec<T>],
    i: usize,
    op: impl Fn(T, T) -> T,
    accepts: impl Fn(T, T) -> bool,
) {
    proof_assert!(forall<n: usize> n + 1 < blocks[i].len() ==> {
        front_is_a_segment(blocks, i, n + 1, op);
        element_is_a_segment(blocks, i, n + 1, op);
        accepts((1..n + 1).fold(blocks[i][0], |x, j| op(x, blocks[i][j])), blocks[i][n + 1])
    });
}

#[lemma]
#[requires(i < blocks.len() && j < blocks[i].len())]
#[ensures(block_start(blocks, i) + j < blocks.concat().len())]
#[ensures(blocks[i][j]
    == combined(&blocks.concat(), block_start(blocks, i) + j, block_start(blocks, i) + j + 1, op))]
fn element_is_a_segment<T>(blocks: &[Vec<T>], i: usize, j: usize, op: impl Fn(T, T) -> T) {
    block_in_list(blocks, i);
}

#[lemma]
#[requires(i < blocks.len() && associative(|_| true, op) && can_combine(&blocks.concat(), op, accepts))]
#[ensures({
    let longer = up_to(&blocks.concat(), block_start(blocks, i + 1), op);
    match (up_to(&blocks.concat(), block_start(blocks, i), op), blocks[i].iter().reduce(op)) {
        (Some(prefix), Some(total)) => accepts(prefix, total) && longer == Some(op(prefix, total)),
        (None, total) => longer == total,
        (prefix, None) => longer == prefix,
    }
})]
pub(crate) fn prefix_takes_block<T>(
    blocks: &[Vec<T>],
    i: usize,
    op: impl Fn(T, T) -> T,
    accepts: impl Fn(T, T) -> bool,
) {
    let (xs, start, end) = (blocks.concat(), block_start(blocks, i), block_start(blocks, i + 1));
    block_in_list(blocks, i);
    if start < end {
        front_is_a_segment(blocks, i, blocks[i].len(), op);
        proof_assert!(blocks[i].iter().reduce(op) == Some(combined(&xs, start, end, op)));
        if start > 0 {
            combined_join(&xs, 0, start, end, op);
        }
    }
}

#[lemma]
#[requires(i < blocks.len() && j < blocks[i].len() && can_combine(&blocks.concat(), op, accepts))]
#[ensures({
    let longer = combined(&blocks.concat(), 0, block_start(blocks, i) + j + 1, op);
    match up_to(&blocks.concat(), block_start(blocks, i) + j, op) {
        Some(prefix) => accepts(prefix, blocks[i][j]) && longer == op(prefix, blocks[i][j]),
        None => longer == blocks[i][j],
    }
})]
pub(crate) fn prefix_takes_element<T>(
    blocks: &[Vec<T>],
    i: usize,
    j: usize,
    op: impl Fn(T, T) -> T,
    accepts: impl Fn(T, T) -> bool,
) {
    element_is_a_segment(blocks, i, j, op);
}

#[lemma]
#[requires(scanned.len() == blocks.len())]
#[requires(forall<i: usize> i < blocks.len() ==> scanned[i].len() == blocks[i].len())]
#[requires(forall<i: usize> i < blocks.len() ==> forall<j: usize> j < blocks[i].len() ==>
    scanned[i][j] == combined(&blocks.concat(), 0, block_start(blocks, i) + j + 1, op))]
#[ensures(scanned.concat()
    == (0..blocks.concat().len()).map(|k| combined(&blocks.concat(), 0, k + 1, op)).collect())]
pub(crate) fn prefixes_by_blocks<T>(blocks: &[Vec<T>], scanned: &[Vec<T>], op: impl Fn(T, T) -> T) {
    let prefix = |k: usize| combined(&blocks.concat(), 0, k + 1, op);
    tabulate_blocks(scanned, |i| block_start(blocks, i), prefix, blocks.len());
}
