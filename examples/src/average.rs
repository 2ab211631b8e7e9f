//! The average of a list: a specification, and a parallel program that is proved to compute it.

use bsml_rt::algebra::{monoid, segment_induction};
use bsml_rt::prelude::*;

use crate::mps::{is_sum_of, sum};

/// An exact average: `sum / count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Average {
    /// The sum of the elements. No list of `i64` that fits in memory can overflow it.
    pub sum: i128,
    /// How many elements there are; never zero.
    pub count: usize,
}

impl Average {
    /// The quotient, rounded.
    pub fn to_f64(self) -> f64 {
        self.sum as f64 / self.count as f64
    }
}

/// The average of `xs`; an empty list has none.
#[logic]
pub fn average_spec(xs: &[i64]) -> Option<Average> {
    (!xs.is_empty()).then(|| Average { sum: sum(xs), count: xs.len() })
}

/// [`average_spec`] of a distributed list, in one superstep.
#[bsp]
#[ensures(result == average_spec(&to_list(dl)))]
pub fn average_par(dl: &Par<Vec<i64>>) -> Option<Average> {
    proof_assert!(monoid(|_| true, (0, 0), add));
    proof_assert!(tally_is_a_fold(&to_list(dl), to_list(dl).len()));
    proof_assert!(segment_induction(
        &to_list(dl).iter().map(single).collect(),
        (0, 0),
        add,
        |tally: Tally, n| is_sum_of(tally.0, n) && tally.1 <= n,
    ));
    let (sum, count) = mapreduce_par(dl, (0, 0), single, add);
    (count > 0).then_some(Average { sum, count })
}

/// A list's sum and length.
type Tally = (i128, usize);

#[logic]
fn single(x: &i64) -> Tally {
    (i128::from(*x), 1)
}

#[logic]
#[requires((left.0 + right.0).abs() <= i128::MAX && left.1 + right.1 <= usize::MAX)]
fn add(left: Tally, right: Tally) -> Tally {
    (left.0 + right.0, left.1 + right.1)
}

#[lemma]
#[requires(n <= xs.len())]
#[ensures(xs[..n].iter().map(single).fold((0, 0), add) == (xs[..n].iter().sum(), n))]
#[variant(n)]
fn tally_is_a_fold(xs: &[i64], n: usize) {
    if n > 0 {
        tally_is_a_fold(xs, n - 1);
    }
}
