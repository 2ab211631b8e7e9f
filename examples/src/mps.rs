//! Maximum prefix sum: a specification, and two programs that are proved to compute it.
//!
//! Sums are `i128`, which no list of `i64` that fits in memory can overflow.

use bsml_rt::algebra::{first_homomorphism_theorem, homomorphism, join, monoid, segment_induction};
use bsml_rt::prelude::*;

/// The sum of `xs`.
#[logic]
pub fn sum(xs: &[i64]) -> i128 {
    proof_assert!(segment_induction(
        &xs.iter().map(|&x| i128::from(x)).collect(),
        0,
        |a, b| a + b,
        is_sum_of
    ));
    xs.iter().map(|&x| i128::from(x)).sum()
}

/// Whether `n` elements could add up to `sum`.
#[logic]
pub fn is_sum_of(sum: i128, n: usize) -> bool {
    formula!(sum.abs() <= n << 63)
}

/// The greatest sum of a prefix of `xs`, the empty one included. It takes quadratic time.
#[logic]
pub fn mps_spec(xs: &[i64]) -> i128 {
    (0..=xs.len()).map(|n| sum(&xs[..n])).max().unwrap()
}

/// A list's maximum prefix sum, and its sum.
pub type Summary = (i128, i128);

/// The summary of `[x]`.
#[logic]
#[inline]
pub fn single(x: &i64) -> Summary {
    (i128::from(*x.max(&0)), i128::from(*x))
}

/// The summary of one list followed by another.
#[logic]
#[requires((left_sum + right_best).abs() <= i128::MAX && (left_sum + right_sum).abs() <= i128::MAX)]
#[inline]
pub fn combine((left_best, left_sum): Summary, (right_best, right_sum): Summary) -> Summary {
    (left_best.max(left_sum + right_best), left_sum + right_sum)
}

/// [`mps_spec`], in one pass.
#[ensures(result == mps_spec(xs))]
pub fn mps_seq(xs: &[i64]) -> i128 {
    proof_assert!(summary_is_a_fold(xs));
    proof_assert!(segment_induction(&xs.iter().map(single).collect(), (0, 0), combine, is_small));
    xs.iter().map(single).fold((0, 0), combine).0
}

/// [`mps_spec`] of a distributed list, in one superstep.
#[bsp]
#[ensures(result == mps_spec(&to_list(dl)))]
#[ensures(supersteps() == old(supersteps()) + 1)]
pub fn mps_par(dl: &Par<Vec<i64>>) -> i128 {
    proof_assert!(monoid(is_summary, (0, 0), combine));
    proof_assert!(summary_is_a_fold(&to_list(dl)));
    proof_assert!(segment_induction(
        &to_list(dl).iter().map(single).collect(),
        (0, 0),
        combine,
        is_small
    ));
    mapreduce_par(dl, (0, 0), single, combine).0
}

#[logic]
fn summary(xs: &[i64]) -> Summary {
    (mps_spec(xs), sum(xs))
}

#[logic]
fn is_small((best, sum): Summary, n: usize) -> bool {
    formula!(is_sum_of(best, n) && is_sum_of(sum, n))
}

/// On other pairs, `(0, 0)` is not neutral.
#[logic]
fn is_summary((best, sum): Summary) -> bool {
    best >= 0 && best >= sum
}

#[lemma]
#[ensures(summary(xs) == xs.iter().map(single).fold((0, 0), combine))]
fn summary_is_a_fold(xs: &[i64]) {
    proof_assert!(forall<xs: Vec<i64>, ys: Vec<i64>> summary_of_join(&xs, &ys));
    proof_assert!(homomorphism(summary, combine));
    first_homomorphism_theorem(summary, combine, xs);
    summary_of_empty(&[]);
    proof_assert!(forall<x: i64> {
        summary_of_push(&[], x);
        proof_assert!(join(&[], &[x]) == [x]);
        summary(&[x]) == single(&x)
    });
}

#[lemma]
#[ensures(summary(&join(xs, ys)) == combine(summary(xs), summary(ys)))]
#[variant(ys.len())]
fn summary_of_join(xs: &[i64], ys: &[i64]) {
    if let [front @ .., last] = ys {
        proof_assert!(ys == join(front, &[last]));
        proof_assert!(join(xs, ys) == join(&join(xs, front), &[last]));
        summary_of_join(xs, front);
        summary_of_push(front, last);
        summary_of_push(&join(xs, front), last);
    } else {
        proof_assert!(join(xs, ys) == xs);
        summary_of_empty(ys);
        summary_bounds(xs);
    }
}

#[lemma]
#[ensures(summary(&join(xs, &[x])) == combine(summary(xs), single(&x)))]
fn summary_of_push(xs: &[i64], x: i64) {
    let longer = join(xs, &[x]);
    proof_assert!(sum(&longer) == sum(xs) + x);
    proof_assert!(longer[..longer.len()] == longer);
    proof_assert!(forall<n: usize> n <= xs.len() ==> longer[..n] == xs[..n]);
    summary_bounds(xs);
}

#[lemma]
#[requires(xs.is_empty())]
#[ensures(summary(xs) == (0, 0))]
fn summary_of_empty(xs: &[i64]) {}

#[lemma]
#[ensures(mps_spec(xs) >= sum(xs))]
fn summary_bounds(xs: &[i64]) {
    proof_assert!(xs[..xs.len()] == xs);
}
