//! The partial results of a fold in parallel: those of segments of its list.

use bsml_core::{ensures, formula, lemma, logic, proof_assert, requires, variant};

use super::associative;

/// The fold of `xs[from..to]`.
#[logic]
pub fn segment<T>(xs: &[T], from: usize, to: usize, neutral: T, op: impl Fn(T, T) -> T) -> T {
    formula!((from..to).fold(neutral, |so_far, i| op(so_far, xs[i])))
}

/// Whether `accepts` holds of each pair that a reduction by blocks may give to `op`, wherever `xs`
/// is cut: a segment and the next element, or a prefix and the next segment.
///
/// A sum that does not overflow in sequence may in a block. [`segment_induction`] shows that it
/// does not.
#[logic]
pub fn can_reduce<T>(
    xs: &[T],
    neutral: T,
    op: impl Fn(T, T) -> T,
    accepts: impl Fn(T, T) -> bool,
) -> bool {
    formula!((forall<from: usize, to: usize> from <= to && to < xs.len() ==>
            accepts(segment(xs, from, to, neutral, op), xs[to]))
        && (forall<from: usize, to: usize> from <= to && to <= xs.len() ==>
            accepts(segment(xs, 0, from, neutral, op), segment(xs, from, to, neutral, op))))
}

/// What holds of `neutral` and 0, and is kept by each element, holds of the fold of any segment and
/// its length. It is the way to bound partial sums:
///
/// ```
/// use bsml_rt::algebra::segment_induction;
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// #[ensures(result == to_list(dl).iter().map(|x| i128::from(*x)).sum())]
/// fn total(dl: &Par<Vec<i32>>) -> i128 {
///     proof_assert!(segment_induction(
///         &to_list(dl).iter().map(|x| i128::from(*x)).collect(),
///         0,
///         |a, b| a + b,
///         |sum: i128, n| sum.abs() <= n << 31,
///     ));
///     mapreduce_par(dl, 0, |x| i128::from(*x), |a, b| a + b)
/// }
///
/// assert_eq!(bsml_rt::run(2, || total(&replicate(vec![i32::MIN]))), -1 << 32);
/// ```
#[lemma]
#[requires(holds(neutral, 0))]
#[requires(forall<i: usize> i < xs.len() ==>
    forall<x: T, n: usize> n <= i && holds(x, n) ==> holds(op(x, xs[i]), n + 1))]
#[ensures(forall<from: usize, to: usize> from <= to && to <= xs.len() ==>
    holds(segment(xs, from, to, neutral, op), to - from))]
#[ensures(forall<n: usize> n <= xs.len() ==> holds((0..n).fold(neutral, |x, i| op(x, xs[i])), n))]
#[ensures(holds(xs.iter().fold(neutral, op), xs.len()))]
pub fn segment_induction<T>(
    xs: &[T],
    neutral: T,
    op: impl Fn(T, T) -> T,
    holds: impl Fn(T, usize) -> bool,
) {
    proof_assert!(forall<from: usize, to: usize> from <= to && to <= xs.len() ==>
        holds_of_segment(xs, from, to, neutral, op, holds));
    proof_assert!(forall<n: usize> n <= xs.len() ==>
        (0..n).fold(neutral, |x, i| op(x, xs[i])) == segment(xs, 0, n, neutral, op));
}

#[lemma]
#[requires(from <= to && to <= xs.len() && holds(neutral, 0))]
#[requires(forall<i: usize> i < xs.len() ==>
    forall<x: T, n: usize> n <= i && holds(x, n) ==> holds(op(x, xs[i]), n + 1))]
#[ensures(holds(segment(xs, from, to, neutral, op), to - from))]
#[variant(to)]
fn holds_of_segment<T>(
    xs: &[T],
    from: usize,
    to: usize,
    neutral: T,
    op: impl Fn(T, T) -> T,
    holds: impl Fn(T, usize) -> bool,
) {
    if from < to {
        holds_of_segment(xs, from, to - 1, neutral, op, holds);
        proof_assert!(
            segment(xs, from, to, neutral, op)
                == op(segment(xs, from, to - 1, neutral, op), xs[to - 1])
        );
    }
}

/// `xs[from..to]`, which must not be empty, combined from the left.
#[logic]
pub fn combined<T>(xs: &[T], from: usize, to: usize, op: impl Fn(T, T) -> T) -> T {
    formula!((from + 1..to).fold(xs[from], |so_far, i| op(so_far, xs[i])))
}

/// Whether `accepts` holds of each two segments of `xs` that are side by side, [`combined`].
#[logic]
pub fn can_combine<T>(xs: &[T], op: impl Fn(T, T) -> T, accepts: impl Fn(T, T) -> bool) -> bool {
    formula!(forall<from: usize, cut: usize, to: usize> from < cut && cut < to && to <= xs.len() ==>
        accepts(combined(xs, from, cut, op), combined(xs, cut, to, op)))
}

/// As [`segment_induction`], for an operator that has no neutral element.
#[lemma]
#[requires(forall<i: usize> i < xs.len() ==> holds(xs[i], 1))]
#[requires(forall<i: usize> i < xs.len() ==>
    forall<x: T, n: usize> n <= i && holds(x, n) ==> holds(op(x, xs[i]), n + 1))]
#[ensures(forall<from: usize, to: usize> from < to && to <= xs.len() ==>
    holds(combined(xs, from, to, op), to - from))]
pub fn combined_induction<T>(xs: &[T], op: impl Fn(T, T) -> T, holds: impl Fn(T, usize) -> bool) {
    proof_assert!(forall<from: usize, to: usize> from < to && to <= xs.len() ==>
        holds_of_combined(xs, from, to, op, holds));
}

#[lemma]
#[requires(from < to && to <= xs.len() && holds(xs[from], 1))]
#[requires(forall<i: usize> i < xs.len() ==>
    forall<x: T, n: usize> n <= i && holds(x, n) ==> holds(op(x, xs[i]), n + 1))]
#[ensures(holds(combined(xs, from, to, op), to - from))]
#[variant(to)]
fn holds_of_combined<T>(
    xs: &[T],
    from: usize,
    to: usize,
    op: impl Fn(T, T) -> T,
    holds: impl Fn(T, usize) -> bool,
) {
    if from + 1 < to {
        holds_of_combined(xs, from, to - 1, op, holds);
        proof_assert!(combined(xs, from, to, op) == op(combined(xs, from, to - 1, op), xs[to - 1]));
    }
}

/// Two segments that are side by side combine into the whole.
#[lemma]
#[requires(from < cut && cut < to && associative(|_| true, op))]
#[ensures(op(combined(xs, from, cut, op), combined(xs, cut, to, op)) == combined(xs, from, to, op))]
#[variant(to)]
pub(crate) fn combined_join<T>(
    xs: &[T],
    from: usize,
    cut: usize,
    to: usize,
    op: impl Fn(T, T) -> T,
) {
    proof_assert!(combined(xs, from, to, op) == op(combined(xs, from, to - 1, op), xs[to - 1]));
    if cut + 1 < to {
        combined_join(xs, from, cut, to - 1, op);
        proof_assert!(combined(xs, cut, to, op) == op(combined(xs, cut, to - 1, op), xs[to - 1]));
    }
}

#[lemma]
#[requires(from < cut && cut < to && to <= xs.len())]
#[requires(associative(|_| true, op) && can_combine(xs, op, accepts))]
#[ensures(accepts(combined(xs, from, cut, op), combined(xs, cut, to, op)))]
#[ensures(op(combined(xs, from, cut, op), combined(xs, cut, to, op)) == combined(xs, from, to, op))]
pub(crate) fn side_by_side<T>(
    xs: &[T],
    from: usize,
    cut: usize,
    to: usize,
    op: impl Fn(T, T) -> T,
    accepts: impl Fn(T, T) -> bool,
) {
    combined_join(xs, from, cut, to, op);
}

/// Combining a prefix is folding it, from any value that leaves the first element as it is.
#[lemma]
#[ensures(forall<start: T, n: usize> n > 0 && op(start, xs[0]) == xs[0] ==>
    (0..n).fold(start, |x, i| op(x, xs[i])) == combined(xs, 0, n, op))]
pub(crate) fn combined_is_a_fold<T>(xs: &[T], op: impl Fn(T, T) -> T) {
    proof_assert!(forall<start: T, n: usize> n > 0 && op(start, xs[0]) == xs[0] ==>
        prefix_is_a_fold(xs, n, start, op));
}

#[lemma]
#[requires(n > 0 && op(start, xs[0]) == xs[0])]
#[ensures((0..n).fold(start, |x, i| op(x, xs[i])) == combined(xs, 0, n, op))]
#[variant(n)]
fn prefix_is_a_fold<T>(xs: &[T], n: usize, start: T, op: impl Fn(T, T) -> T) {
    if n > 1 {
        prefix_is_a_fold(xs, n - 1, start, op);
        proof_assert!(combined(xs, 0, n, op) == op(combined(xs, 0, n - 1, op), xs[n - 1]));
    }
}
