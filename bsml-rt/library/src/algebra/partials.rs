//! The partial results that come of combining one value for each block of a distributed list.

use bsml_core::{
    Message, Par, bsp_p, ensures, formula, lemma, logic, proof_assert, requires, variant,
};

use super::{block_in_list, block_start, combined};
use crate::{list_of_par, to_list};

/// How many elements `blocks[from..to]` hold together.
#[logic]
pub fn run_length<T>(blocks: &[Vec<T>], from: usize, to: usize) -> usize {
    formula!((from..to).map(|i| blocks[i].len()).sum())
}

/// Whether `holds` is true of each block's result and length, and stays true when they are added
/// to any other result and length.
#[logic]
pub fn kept_by_blocks<T, U>(
    blocks: &[Vec<T>],
    results: &[U],
    op: impl Fn(U, U) -> U,
    holds: impl Fn(U, usize) -> bool,
) -> bool {
    formula!(forall<i: usize> i < blocks.len() ==> holds(results[i], blocks[i].len())
        && forall<x: U, n: usize> holds(x, n) ==> holds(op(x, results[i]), n + blocks[i].len()))
}

/// What is [`kept_by_blocks`] holds of the results of any run of blocks, combined, and of its
/// length. It is the way to bound a sum of the processors' sums:
///
/// ```
/// use bsml_rt::algebra::{block_induction, length_by_blocks};
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// #[ensures(result == to_list(dl).len())]
/// fn length(dl: &Par<Vec<i64>>) -> usize {
///     let lengths = proj!(par!(|dl| dl.len()));
///     proof_assert!(block_induction(dl, &lengths, 0, |a, b| a + b, |sum: usize, n| sum <= n));
///     proof_assert!(length_by_blocks(dl));
///     lengths.iter().sum()
/// }
///
/// assert_eq!(bsml_rt::run(3, || length(&distribute(7, |_| 0))), 7);
/// ```
#[lemma]
#[requires(holds(neutral, 0) && kept_by_blocks(&list_of_par(dl), results, op, holds))]
#[ensures(forall<from: usize, to: usize> from < to && to <= bsp_p() ==>
    holds(combined(results, from, to, op), run_length(&list_of_par(dl), from, to))
        && run_length(&list_of_par(dl), from, to) <= to_list(dl).len())]
#[ensures(forall<to: usize> to <= bsp_p() ==>
    holds((0..to).fold(neutral, |x, i| op(x, results[i])), run_length(&list_of_par(dl), 0, to))
        && run_length(&list_of_par(dl), 0, to) <= to_list(dl).len())]
pub fn block_induction<T: Message, U>(
    dl: &Par<Vec<T>>,
    results: &[U],
    neutral: U,
    op: impl Fn(U, U) -> U,
    holds: impl Fn(U, usize) -> bool,
) {
    proof_assert!(forall<from: usize, to: usize> from < to && to <= bsp_p() ==>
        holds_of_run(&list_of_par(dl), results, from, to, op, holds));
    proof_assert!(forall<to: usize> to <= bsp_p() ==>
        holds_of_first(&list_of_par(dl), results, to, neutral, op, holds));
}

#[lemma]
#[requires(from < to && to <= blocks.len() && kept_by_blocks(blocks, results, op, holds))]
#[ensures(holds(combined(results, from, to, op), run_length(blocks, from, to)))]
#[ensures(run_length(blocks, from, to) <= block_start(blocks, to) && block_start(blocks, to) <= blocks.concat().len())]
#[variant(to)]
fn holds_of_run<T, U>(
    blocks: &[Vec<T>],
    results: &[U],
    from: usize,
    to: usize,
    op: impl Fn(U, U) -> U,
    holds: impl Fn(U, usize) -> bool,
) {
    one_more_block(blocks, from, to);
    if from + 1 < to {
        holds_of_run(blocks, results, from, to - 1, op, holds);
        proof_assert!(
            combined(results, from, to, op)
                == op(combined(results, from, to - 1, op), results[to - 1])
        );
    } else {
        proof_assert!(
            combined(results, from, to, op) == results[from]
                && run_length(blocks, from, to) == blocks[from].len()
        );
    }
}

#[lemma]
#[requires(to <= blocks.len() && holds(neutral, 0) && kept_by_blocks(blocks, results, op, holds))]
#[ensures(holds((0..to).fold(neutral, |x, i| op(x, results[i])), run_length(blocks, 0, to)))]
#[ensures(run_length(blocks, 0, to) <= block_start(blocks, to) && block_start(blocks, to) <= blocks.concat().len())]
#[variant(to)]
fn holds_of_first<T, U>(
    blocks: &[Vec<T>],
    results: &[U],
    to: usize,
    neutral: U,
    op: impl Fn(U, U) -> U,
    holds: impl Fn(U, usize) -> bool,
) {
    if to > 0 {
        one_more_block(blocks, 0, to);
        holds_of_first(blocks, results, to - 1, neutral, op, holds);
    }
}

#[lemma]
#[requires(from < to && to <= blocks.len())]
#[ensures(run_length(blocks, from, to) == run_length(blocks, from, to - 1) + blocks[to - 1].len())]
#[ensures(block_start(blocks, to) == block_start(blocks, to - 1) + blocks[to - 1].len())]
#[ensures(block_start(blocks, to) <= blocks.concat().len())]
fn one_more_block<T>(blocks: &[Vec<T>], from: usize, to: usize) {
    block_in_list(blocks, to - 1);
}
