//! How a list relates to the blocks that it is the `concat` of.

use bsml_core::{
    Message, Par, bsp_p, ensures, formula, lemma, logic, proof_assert, requires, variant,
};

use super::{join, map_blocks, reduce_blocks, reducible};
use crate::{list_of_par, to_list};

/// Where block `i` starts in `blocks.concat()`. Those of a distributed list are `list_of_par(dl)`.
#[logic]
pub fn block_start<T>(blocks: &[Vec<T>], i: usize) -> usize {
    formula!(blocks[..i].concat().len())
}

/// Block `i` is the part of the whole list from its [`block_start`] to the next.
#[lemma]
#[requires(i < blocks.len())]
#[ensures(block_start(blocks, i + 1) == block_start(blocks, i) + blocks[i].len())]
#[ensures(block_start(blocks, i + 1) <= blocks.concat().len())]
#[ensures(forall<j: usize> j < blocks[i].len() ==> blocks[i][j] == blocks.concat()[block_start(blocks, i) + j])]
pub fn block_in_list<T>(blocks: &[Vec<T>], i: usize) {
    block_in_prefix(blocks, i, blocks.len());
}

#[lemma]
#[requires(i < n && n <= blocks.len())]
#[ensures(block_start(blocks, i) + blocks[i].len() <= blocks[..n].concat().len())]
#[ensures(forall<j: usize> j < blocks[i].len() ==> blocks[i][j] == blocks[..n].concat()[block_start(blocks, i) + j])]
#[variant(n)]
fn block_in_prefix<T>(blocks: &[Vec<T>], i: usize, n: usize) {
    proof_assert!(blocks[..n].concat() == join(&blocks[..n - 1].concat(), &blocks[n - 1]));
    if i + 1 < n {
        block_in_prefix(blocks, i, n - 1);
    }
}

/// A distributed list is as long as its blocks together.
#[lemma]
#[ensures(to_list(dl).len() == (0..bsp_p()).map(|i| dl.at(i).len()).sum())]
pub fn length_by_blocks<T: Message>(dl: &Par<Vec<T>>) {
    lengths_add_up(&list_of_par(dl), bsp_p());
}

#[lemma]
#[requires(n <= blocks.len())]
#[ensures(blocks[..n].concat().len() == (0..n).map(|i| blocks[i].len()).sum())]
#[variant(n)]
fn lengths_add_up<T>(blocks: &[Vec<T>], n: usize) {
    if n > 0 {
        lengths_add_up(blocks, n - 1);
    }
}

/// What `holds` of the elements of a distributed list holds of those of each block.
#[lemma]
#[requires(forall<k: usize> k < to_list(dl).len() ==> holds(&to_list(dl)[k]))]
#[ensures(forall<i: usize> i < bsp_p() ==> forall<j: usize> j < dl.at(i).len() ==> holds(&dl.at(i)[j]))]
pub fn holds_in_blocks<T: Message>(dl: &Par<Vec<T>>, holds: impl Fn(&T) -> bool) {
    proof_assert!(forall<i: usize> i < bsp_p() ==> block_in_list(&list_of_par(dl), i));
}

/// What `holds` of the elements of each block holds of those of the distributed list.
#[lemma]
#[requires(forall<i: usize> i < bsp_p() ==> forall<j: usize> j < dl.at(i).len() ==> holds(&dl.at(i)[j]))]
#[ensures(forall<k: usize> k < to_list(dl).len() ==> holds(&to_list(dl)[k]))]
pub fn holds_in_list<T: Message>(dl: &Par<Vec<T>>, holds: impl Fn(&T) -> bool) {
    all_of_blocks(&list_of_par(dl), holds, bsp_p());
}

#[lemma]
#[requires(n <= blocks.len())]
#[requires(forall<i: usize> i < n ==> forall<j: usize> j < blocks[i].len() ==> holds(&blocks[i][j]))]
#[ensures(forall<k: usize> k < blocks[..n].concat().len() ==> holds(&blocks[..n].concat()[k]))]
#[variant(n)]
fn all_of_blocks<T>(blocks: &[Vec<T>], holds: impl Fn(&T) -> bool, n: usize) {
    if n > 0 {
        all_of_blocks(blocks, holds, n - 1);
    }
}

/// Folding a distributed list is folding each block, and then the results.
#[lemma]
#[requires(reducible(&to_list(dl).iter().map(f).collect(), neutral, op))]
#[ensures(to_list(dl).iter().map(f).fold(neutral, op)
    == (0..bsp_p()).map(|i| dl.at(i).iter().map(f).fold(neutral, op)).fold(neutral, op))]
pub fn fold_by_blocks<T: Message, U>(
    dl: &Par<Vec<T>>,
    neutral: U,
    f: impl Fn(&T) -> U,
    op: impl Fn(U, U) -> U,
) {
    let mapped = list_of_par(dl).iter().map(|block| block.iter().map(f).collect()).collect();
    let partial = (0..bsp_p()).map(|i| dl.at(i).iter().map(f).fold(neutral, op)).collect();
    map_blocks(list_of_par(dl), mapped, f, bsp_p());
    reduce_blocks(mapped, partial, neutral, op);
}

/// The same for two lists whose blocks have the same lengths, taken in pairs:
///
/// ```
/// use bsml_rt::algebra::zip_by_blocks;
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// #[requires(forall<i: usize> i < bsp_p() ==> a.at(i).len() == b.at(i).len())]
/// #[ensures(result == to_list(a).iter().zip(to_list(b)).map(|(x, y)| x * y).sum())]
/// fn dot(a: &Par<Vec<i64>>, b: &Par<Vec<i64>>) -> i64 {
///     proof_assert!(zip_by_blocks(a, b, 0, |x, y| x * y, |s, t| s + t));
///     proj!(par!(|a, b| a.iter().zip(b).map(|(x, y)| x * y).sum::<i64>())).iter().sum()
/// }
///
/// assert_eq!(bsml_rt::run(3, || dot(&distribute(4, |i| i as i64), &distribute(4, |_| 2))), 12);
/// ```
#[lemma]
#[requires(forall<i: usize> i < bsp_p() ==> a.at(i).len() == b.at(i).len())]
#[requires(reducible(&to_list(a).iter().zip(to_list(b)).map(|(x, y)| f(x, y)).collect(), neutral, op))]
#[ensures(to_list(a).len() == to_list(b).len())]
#[ensures(to_list(a).iter().zip(to_list(b)).map(|(x, y)| f(x, y)).fold(neutral, op)
    == (0..bsp_p())
        .map(|i| a.at(i).iter().zip(b.at(i)).map(|(x, y)| f(x, y)).fold(neutral, op))
        .fold(neutral, op))]
pub fn zip_by_blocks<A: Message, B: Message, U>(
    a: &Par<Vec<A>>,
    b: &Par<Vec<B>>,
    neutral: U,
    f: impl Fn(&A, &B) -> U,
    op: impl Fn(U, U) -> U,
) {
    let zipped: Vec<Vec<U>> =
        (0..bsp_p()).map(|i| a.at(i).iter().zip(b.at(i)).map(|(x, y)| f(x, y)).collect()).collect();
    let partial = zipped.iter().map(|block| block.iter().fold(neutral, op)).collect();
    zip_blocks(list_of_par(a), list_of_par(b), zipped, f, bsp_p());
    reduce_blocks(zipped, partial, neutral, op);
    proof_assert!(
        zipped.concat().iter().fold(neutral, op)
            == to_list(a).iter().zip(to_list(b)).map(|(x, y)| f(x, y)).fold(neutral, op)
    );
    proof_assert!(forall<i: usize> i < bsp_p() ==>
        partial[i] == a.at(i).iter().zip(b.at(i)).map(|(x, y)| f(x, y)).fold(neutral, op));
}

#[lemma]
#[requires(n <= a.len() && n <= b.len() && n <= zipped.len())]
#[requires(forall<i: usize> i < n ==> a[i].len() == b[i].len()
    && zipped[i] == a[i].iter().zip(b[i]).map(|(x, y)| f(x, y)).collect())]
#[ensures(a[..n].concat().len() == b[..n].concat().len())]
#[ensures(zipped[..n].concat() == a[..n].concat().iter().zip(b[..n].concat()).map(|(x, y)| f(x, y)).collect())]
#[variant(n)]
fn zip_blocks<A, B, U>(
    a: &[Vec<A>],
    b: &[Vec<B>],
    zipped: &[Vec<U>],
    f: impl Fn(&A, &B) -> U,
    n: usize,
) {
    if n > 0 {
        zip_blocks(a, b, zipped, f, n - 1);
    }
}

/// Counting in a distributed list is counting in each block, and adding up.
#[lemma]
#[ensures(to_list(dl).iter().filter(wanted).count()
    == (0..bsp_p()).map(|i| dl.at(i).iter().filter(wanted).count()).sum())]
pub fn count_by_blocks<T: Message>(dl: &Par<Vec<T>>, wanted: impl Fn(&T) -> bool) {
    let kept: Vec<Vec<T>> =
        (0..bsp_p()).map(|i| dl.at(i).iter().filter(wanted).collect()).collect();
    filter_blocks(list_of_par(dl), kept, wanted, bsp_p());
    lengths_add_up(kept, bsp_p());
    proof_assert!(kept.concat().len() == to_list(dl).iter().filter(wanted).count());
    proof_assert!(forall<i: usize> i < bsp_p() ==> kept[i].len() == dl.at(i).iter().filter(wanted).count());
}

#[logic]
fn filtered<T>(xs: &[T], n: usize, keep: impl Fn(&T) -> bool) -> Vec<T> {
    formula!((0..n).map(|i| xs[i]).filter(keep).collect())
}

#[lemma]
#[requires(n <= blocks.len() && n <= kept.len())]
#[requires(forall<i: usize> i < n ==> kept[i] == blocks[i].iter().filter(keep).collect())]
#[ensures(kept[..n].concat() == filtered(&blocks[..n].concat(), blocks[..n].concat().len(), keep))]
#[variant(n)]
pub(crate) fn filter_blocks<T>(
    blocks: &[Vec<T>],
    kept: &[Vec<T>],
    keep: impl Fn(&T) -> bool,
    n: usize,
) {
    if n > 0 {
        let (front, last) = (blocks[..n - 1].concat(), blocks[n - 1]);
        filter_blocks(blocks, kept, keep, n - 1);
        proof_assert!(blocks[..n].concat() == join(&front, &last));
        filter_join(&front, &last, keep, last.len());
        proof_assert!(kept[n - 1] == filtered(&last, last.len(), keep));
        proof_assert!(kept[..n].concat() == join(&kept[..n - 1].concat(), &kept[n - 1]));
    }
}

#[lemma]
#[requires(n <= ys.len())]
#[ensures(filtered(&join(xs, ys), xs.len() + n, keep) == join(&filtered(xs, xs.len(), keep), &filtered(ys, n, keep)))]
#[variant(n)]
fn filter_join<T>(xs: &[T], ys: &[T], keep: impl Fn(&T) -> bool, n: usize) {
    if n > 0 {
        filter_join(xs, ys, keep, n - 1);
        filter_step(ys, keep, n - 1);
        filter_step(&join(xs, ys), keep, xs.len() + n - 1);
        let (front, back) = (filtered(xs, xs.len(), keep), filtered(ys, n - 1, keep));
        proof_assert!(join(xs, ys)[xs.len() + n - 1] == ys[n - 1]);
        join_is_associative(&front, &back, &[ys[n - 1]]);
    } else {
        filter_prefix(xs, &join(xs, ys), keep, xs.len());
        proof_assert!(filtered(ys, 0, keep).is_empty());
    }
}

#[lemma]
#[ensures(join(&join(xs, ys), zs) == join(xs, &join(ys, zs)))]
fn join_is_associative<T>(xs: &[T], ys: &[T], zs: &[T]) {}

#[lemma]
#[requires(n <= xs.len() && n <= ys.len() && forall<i: usize> i < n ==> xs[i] == ys[i])]
#[ensures(filtered(xs, n, keep) == filtered(ys, n, keep))]
#[variant(n)]
fn filter_prefix<T>(xs: &[T], ys: &[T], keep: impl Fn(&T) -> bool, n: usize) {
    if n > 0 {
        filter_prefix(xs, ys, keep, n - 1);
        filter_step(xs, keep, n - 1);
        filter_step(ys, keep, n - 1);
    }
}

#[lemma]
#[requires(n < xs.len())]
#[ensures(filtered(xs, n + 1, keep)
    == if keep(&xs[n]) { join(&filtered(xs, n, keep), &[xs[n]]) } else { filtered(xs, n, keep) })]
fn filter_step<T>(xs: &[T], keep: impl Fn(&T) -> bool, n: usize) {
    let (before, after) = (filtered(xs, n, keep), filtered(xs, n + 1, keep));
    proof_assert!(after.len() == before.len() + usize::from(keep(&xs[n])));
    proof_assert!(forall<k: usize> k < before.len() ==> after[k] == before[k]);
    proof_assert!(keep(&xs[n]) ==> after[before.len()] == xs[n]);
}

/// Blocks that hold the `element`s from each `start` to the next are together all of them.
#[lemma]
#[requires(n <= blocks.len() && start(0) == 0)]
#[requires(forall<i: usize> i < n ==> start(i + 1) == start(i) + blocks[i].len())]
#[requires(forall<i: usize> i < n ==> forall<j: usize> j < blocks[i].len() ==> blocks[i][j] == element(start(i) + j))]
#[ensures(blocks[..n].concat() == (0..start(n)).map(element).collect())]
#[variant(n)]
pub fn tabulate_blocks<T>(
    blocks: &[Vec<T>],
    start: impl Fn(usize) -> usize,
    element: impl Fn(usize) -> T,
    n: usize,
) {
    if n > 0 {
        tabulate_blocks(blocks, start, element, n - 1);
        proof_assert!(start(n) == start(n - 1) + blocks[n - 1].len());
    }
}
