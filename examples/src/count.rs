//! Counting the elements that pass a test: a specification, and a parallel program that is proved
//! to compute it.

use bsml_rt::algebra::segment_induction;
use bsml_rt::prelude::*;

/// How many elements of `xs` are `wanted`.
#[logic]
pub fn count_spec(xs: &[i64], wanted: impl Fn(&i64) -> bool) -> usize {
    xs.iter().filter(|x| wanted(x)).count()
}

/// [`count_spec`] of a distributed list, in one superstep.
#[bsp]
#[ensures(result == count_spec(&to_list(dl), wanted))]
pub fn count_par(dl: &Par<Vec<i64>>, wanted: impl Fn(&i64) -> bool + Sync) -> usize {
    proof_assert!(count_is_a_sum(&to_list(dl), wanted, to_list(dl).len()));
    proof_assert!(segment_induction(
        &to_list(dl).iter().map(|x| usize::from(wanted(x))).collect(),
        0,
        |a, b| a + b,
        |count: usize, n| count <= n,
    ));
    mapreduce_par(dl, 0, |x| usize::from(wanted(x)), |a, b| a + b)
}

#[lemma]
#[requires(n <= xs.len())]
#[ensures(xs[..n].iter().filter(wanted).count()
    == xs[..n].iter().map(|x| usize::from(wanted(x))).sum())]
#[variant(n)]
fn count_is_a_sum(xs: &[i64], wanted: impl Fn(&i64) -> bool, n: usize) {
    if n > 0 {
        count_is_a_sum(xs, wanted, n - 1);
    }
}
