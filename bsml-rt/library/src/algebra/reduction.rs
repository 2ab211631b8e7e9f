//! Each step of a reduction by blocks is one that [`can_reduce`] speaks of.

use bsml_core::{ensures, lemma, proof_assert, requires, variant};

use super::{block_in_list, block_start, can_reduce, reduce_blocks, reducible, segment};

#[lemma]
#[requires(i < blocks.len() && n <= blocks[i].len())]
#[ensures(blocks[i][..n].iter().fold(neutral, op)
    == segment(&blocks.concat(), block_start(blocks, i), block_start(blocks, i) + n, neutral, op))]
fn front_of_block<T>(blocks: &[Vec<T>], i: usize, n: usize, neutral: T, op: impl Fn(T, T) -> T) {
    block_in_list(blocks, i);
}

#[lemma]
#[requires(i < blocks.len() && block == blocks[i] && can_reduce(&blocks.concat(), neutral, op, accepts))]
#[ensures(forall<j: usize> j < block.len() ==> accepts((0..j).fold(neutral, |x, k| op(x, block[k])), block[j]))]
pub(crate) fn steps_in_block<T>(
    blocks: &[Vec<T>],
    i: usize,
    block: &[T],
    neutral: T,
    op: impl Fn(T, T) -> T,
    accepts: impl Fn(T, T) -> bool,
) {
    block_in_list(blocks, i);
    proof_assert!(forall<j: usize> j < block.len() ==> front_of_block(blocks, i, j, neutral, op));
}

#[lemma]
#[requires(reducible(&blocks.concat(), neutral, op) && can_reduce(&blocks.concat(), neutral, op, accepts))]
#[requires(partial == blocks.iter().map(|block| block.iter().fold(neutral, op)).collect())]
#[ensures(forall<i: usize> i < blocks.len() ==> accepts(partial[..i].iter().fold(neutral, op), partial[i]))]
pub(crate) fn steps_between_blocks<T>(
    blocks: &[Vec<T>],
    partial: &[T],
    neutral: T,
    op: impl Fn(T, T) -> T,
    accepts: impl Fn(T, T) -> bool,
) {
    proof_assert!(forall<i: usize> i < blocks.len() ==> {
        block_in_list(blocks, i);
        front_of_block(blocks, i, blocks[i].len(), neutral, op);
        earlier_blocks(blocks, partial, i, neutral, op);
        proof_assert!(partial[i]
            == segment(&blocks.concat(), block_start(blocks, i), block_start(blocks, i + 1), neutral, op));
        accepts(partial[..i].iter().fold(neutral, op), partial[i])
    });
}

#[lemma]
#[requires(n <= blocks.len() && reducible(&blocks.concat(), neutral, op))]
#[requires(partial == blocks.iter().map(|block| block.iter().fold(neutral, op)).collect())]
#[ensures(partial[..n].iter().fold(neutral, op) == segment(&blocks.concat(), 0, block_start(blocks, n), neutral, op))]
fn earlier_blocks<T>(
    blocks: &[Vec<T>],
    partial: &[T],
    n: usize,
    neutral: T,
    op: impl Fn(T, T) -> T,
) {
    prefix_in_list(blocks, n, blocks.len());
    reduce_blocks(&blocks[..n], &partial[..n], neutral, op);
}

#[lemma]
#[requires(n <= m && m <= blocks.len())]
#[ensures(blocks[..n].concat().len() <= blocks[..m].concat().len())]
#[ensures(forall<k: usize> k < blocks[..n].concat().len() ==> blocks[..n].concat()[k] == blocks[..m].concat()[k])]
#[variant(m)]
fn prefix_in_list<T>(blocks: &[Vec<T>], n: usize, m: usize) {
    if n < m {
        prefix_in_list(blocks, n, m - 1);
    }
}
