//! The vocabulary of the skeletons' contracts, and lemmas about lists and their blocks.
//!
//! These are for formulas and proofs only: see [`ensures`]. An operator often has
//! its laws on some values only, so each law is relative to an invariant, which picks them out.

mod concatenation;
mod models;
mod partials;
pub(crate) mod prefixes;
pub(crate) mod reduction;
mod segments;

pub use crate::blocks::even_blocks;
pub use concatenation::*;
pub use partials::*;
pub use segments::*;

use bsml_core::{
    Par, bsp_p, ensures, formula, lemma, logic, proof_assert, requires, trusted, variant,
};

use crate::Links;

/// Whether `op` is associative on the values that satisfy `inv`.
#[logic]
pub fn associative<T>(inv: impl Fn(T) -> bool, op: impl Fn(T, T) -> T) -> bool {
    formula!(forall<x: T, y: T, z: T> inv(x) && inv(y) && inv(z) ==>
        op(op(x, y), z) == op(x, op(y, z)))
}

/// Whether the values that satisfy `inv` are a monoid, with the operator `op` and `neutral`.
#[logic]
pub fn monoid<T>(inv: impl Fn(T) -> bool, neutral: T, op: impl Fn(T, T) -> T) -> bool {
    formula!(inv(neutral)
        && associative(inv, op)
        && (forall<x: T> inv(x) ==> op(neutral, x) == x && op(x, neutral) == x)
        && (forall<x: T, y: T> inv(x) && inv(y) ==> inv(op(x, y))))
}

/// Whether every element of `xs` satisfies `inv`.
#[logic]
pub fn satisfies<T>(xs: &[T], inv: impl Fn(T) -> bool) -> bool {
    formula!(forall<i: usize> i < xs.len() ==> inv(xs[i]))
}

/// Whether `xs` may be reduced in blocks: its elements lie in a [`monoid`].
///
/// If the laws hold on the whole type, a prover sees that by itself. If not, name the invariant
/// before the call, which is all that the paper's ghost argument does:
///
/// ```
/// use bsml_rt::algebra::monoid;
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// #[ensures(result == to_list(dl).iter().map(|x| x.abs()).fold(0, i64::max))]
/// fn norm(dl: &Par<Vec<i64>>) -> i64 {
///     proof_assert!(monoid(|x: i64| x >= 0, 0, i64::max));
///     mapreduce_par(dl, 0, |x| x.abs(), i64::max)
/// }
///
/// assert_eq!(bsml_rt::run(2, || norm(&replicate(vec![3, -4]))), 4);
/// ```
#[logic]
pub fn reducible<T>(xs: &[T], neutral: T, op: impl Fn(T, T) -> T) -> bool {
    formula!(monoid(|_| true, neutral, op)
        || exists<inv: impl Fn(T) -> bool> monoid(inv, neutral, op) && satisfies(xs, inv))
}

/// Whether the type of `x` has a float in it, which the verifier answers itself.
///
/// No operator on floats is associative. A reduction of them can still be called, and so be shown
/// free of panics; but nothing is known of its value.
#[logic]
pub fn has_floats<T>(x: &T) -> bool {
    formula!(has_floats(x))
}

/// `xs`, then `ys`.
#[logic]
pub fn join<T>(xs: &[T], ys: &[T]) -> Vec<T> {
    formula!(xs.iter().chain(ys).collect())
}

/// Whether `xs` is `ys` in some order.
#[logic]
pub fn permutation<T>(xs: &[T], ys: &[T]) -> bool {
    formula!(xs.len() == ys.len()
        && (forall<i: usize> i < xs.len() ==> ys.contains(&xs[i]))
        && (forall<x: T> xs.iter().filter(|y| y == x).count() == ys.iter().filter(|y| y == x).count()))
}

/// The values that `pairs` has for `key`, in order.
#[logic]
pub fn values_of<K, V>(pairs: &[(K, V)], key: K) -> Vec<V> {
    formula!(pairs.iter().filter(|pair| pair.0 == key).map(|pair| pair.1).collect())
}

/// Element `k` of each processor's list.
#[logic]
pub fn column<T>(v: &Par<Vec<T>>, k: usize) -> Vec<T> {
    formula!((0..bsp_p()).map(|i| v.at(i)[k]).collect())
}

/// ⌈log₂ n⌉: how often 1 must be doubled to reach `n`.
#[logic]
pub fn ceil_log2(n: usize) -> usize {
    formula!(doublings(1, n))
}

#[logic]
#[requires(from > 0)]
#[variant(n - from)]
pub(crate) fn doublings(from: usize, n: usize) -> usize {
    formula!(if from < n { 1 + doublings(2 * from, n) } else { 0 })
}

/// The targets that `links` was made from. Nothing else is known of it.
#[logic]
#[trusted]
pub fn targets_of(links: &Links) -> Par<Vec<usize>> {
    formula!(targets_of(links))
}

/// Whether `h` of a list is `op` of `h` of its two halves, wherever it is cut.
#[logic]
pub fn homomorphism<T, U>(h: impl Fn(&[T]) -> U, op: impl Fn(U, U) -> U) -> bool {
    formula!(forall<xs: Vec<T>, ys: Vec<T>> h(&join(&xs, &ys)) == op(h(&xs), h(&ys)))
}

/// A homomorphism is a map and a fold, and so is what [`mapreduce_par`](crate::mapreduce_par)
/// computes.
#[lemma]
#[requires(homomorphism(h, op))]
#[ensures(h(xs) == xs.iter().map(|x| h(&[x])).fold(h(&[]), op))]
#[variant(xs.len())]
pub fn first_homomorphism_theorem<T, U>(h: impl Fn(&[T]) -> U, op: impl Fn(U, U) -> U, xs: &[T]) {
    if let [front @ .., last] = xs {
        first_homomorphism_theorem(h, op, front);
        proof_assert!(xs == join(front, &[last]));
    } else {
        proof_assert!(xs == []);
    }
}

/// Mapping the first `n` blocks maps their concatenation:
///
/// ```
/// use bsml_rt::algebra::map_blocks;
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// #[ensures(to_list(&result) == to_list(dl).iter().map(|x| x + 1).collect())]
/// fn next(dl: &Par<Vec<i64>>) -> Par<Vec<i64>> {
///     let next = par!(|dl| dl.iter().map(|x| x + 1).collect());
///     proof_assert!(map_blocks(&list_of_par(dl), &list_of_par(&next), |x| x + 1, bsp_p()));
///     next
/// }
///
/// assert_eq!(bsml_rt::run(2, || to_list(&next(&distribute(3, |i| i as i64)))), [1, 2, 3]);
/// ```
#[lemma]
#[requires(n <= blocks.len() && n <= mapped.len())]
#[requires(forall<i: usize> i < n ==> mapped[i] == blocks[i].iter().map(f).collect())]
#[ensures(mapped[..n].concat() == blocks[..n].concat().iter().map(f).collect())]
#[variant(n)]
pub fn map_blocks<T, U>(blocks: &[Vec<T>], mapped: &[Vec<U>], f: impl Fn(&T) -> U, n: usize) {
    if n > 0 {
        map_blocks(blocks, mapped, f, n - 1);
    }
}

/// Folding the blocks' folds is folding their concatenation.
#[lemma]
#[requires(reducible(&blocks.concat(), neutral, op))]
#[requires(partial == blocks.iter().map(|block| fold(block, neutral, op)).collect())]
#[ensures(fold(partial, neutral, op) == fold(&blocks.concat(), neutral, op))]
pub(crate) fn reduce_blocks<T>(
    blocks: &[Vec<T>],
    partial: &[T],
    neutral: T,
    op: impl Fn(T, T) -> T,
) {
    proof_assert!(forall<inv: impl Fn(T) -> bool>
        monoid(inv, neutral, op) && satisfies(&blocks.concat(), inv) ==>
        reduce_first_blocks(blocks, partial, inv, neutral, op, blocks.len()));
}

#[logic]
fn fold<T>(xs: &[T], neutral: T, op: impl Fn(T, T) -> T) -> T {
    formula!(xs.iter().fold(neutral, op))
}

#[lemma]
#[requires(n <= blocks.len())]
#[requires(monoid(inv, neutral, op) && satisfies(&blocks[..n].concat(), inv))]
#[requires(forall<i: usize> i < n ==> partial[i] == fold(&blocks[i], neutral, op))]
#[ensures(partial[..n].iter().fold(neutral, op) == fold(&blocks[..n].concat(), neutral, op))]
#[variant(n)]
fn reduce_first_blocks<T>(
    blocks: &[Vec<T>],
    partial: &[T],
    inv: impl Fn(T) -> bool,
    neutral: T,
    op: impl Fn(T, T) -> T,
    n: usize,
) {
    if n > 0 {
        let (front, last) = (blocks[..n - 1].concat(), blocks[n - 1]);
        proof_assert!(blocks[..n].concat() == join(&front, &last));
        satisfies_join(&front, &last, inv);
        reduce_first_blocks(blocks, partial, inv, neutral, op, n - 1);
        fold_join(&front, &last, inv, neutral, op, last.len());
    }
}

#[lemma]
#[requires(satisfies(&join(xs, ys), inv))]
#[ensures(satisfies(xs, inv) && satisfies(ys, inv))]
fn satisfies_join<T>(xs: &[T], ys: &[T], inv: impl Fn(T) -> bool) {
    proof_assert!(forall<i: usize> i < ys.len() ==> ys[i] == join(xs, ys)[xs.len() + i]);
}

#[lemma]
#[requires(n <= ys.len())]
#[requires(monoid(inv, neutral, op) && satisfies(xs, inv) && satisfies(ys, inv))]
#[ensures(join(xs, ys)[..xs.len() + n].iter().fold(neutral, op)
    == op(fold(xs, neutral, op), ys[..n].iter().fold(neutral, op)))]
#[variant(n)]
fn fold_join<T>(
    xs: &[T],
    ys: &[T],
    inv: impl Fn(T) -> bool,
    neutral: T,
    op: impl Fn(T, T) -> T,
    n: usize,
) {
    fold_satisfies(xs, inv, neutral, op, xs.len());
    if n > 0 {
        fold_satisfies(ys, inv, neutral, op, n - 1);
        fold_join(xs, ys, inv, neutral, op, n - 1);
    }
}

#[lemma]
#[requires(n <= xs.len() && monoid(inv, neutral, op) && satisfies(xs, inv))]
#[ensures(inv(xs[..n].iter().fold(neutral, op)))]
#[variant(n)]
fn fold_satisfies<T>(
    xs: &[T],
    inv: impl Fn(T) -> bool,
    neutral: T,
    op: impl Fn(T, T) -> T,
    n: usize,
) {
    if n > 0 {
        fold_satisfies(xs, inv, neutral, op, n - 1);
    }
}
