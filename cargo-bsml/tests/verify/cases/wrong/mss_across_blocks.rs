// Fails: mss_par
// The fault: `best` has `a.suffix + b.total` for `a.suffix + b.prefix`.
//! Maximum segment sum (SyDPaCC), against the cubic specification.
use bsml_rt::algebra::monoid;
use bsml_rt::prelude::*;

#[logic]
#[requires(i <= j && j <= xs.len())]
fn seg(xs: &[i64], i: usize, j: usize) -> i64 {
    xs[i..j].iter().sum()
}

#[logic]
#[requires(j <= xs.len())]
fn best_ending_at(xs: &[i64], j: usize) -> i64 {
    (0..=j).map(|i| seg(xs, i, j)).max().unwrap()
}

#[logic]
fn mss_spec(xs: &[i64]) -> i64 {
    (0..=xs.len()).map(|j| best_ending_at(xs, j)).max().unwrap()
}

#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
struct Summary { best: i64, prefix: i64, suffix: i64, total: i64 }

const ZERO: Summary = Summary { best: 0, prefix: 0, suffix: 0, total: 0 };

#[logic]
fn single(x: &i64) -> Summary {
    let m = (*x).max(0);
    Summary { best: m, prefix: m, suffix: m, total: *x }
}

#[logic]
fn combine(a: Summary, b: Summary) -> Summary {
    Summary {
        best: a.best.max(b.best).max(a.suffix + b.total),
        prefix: a.prefix.max(a.total + b.prefix),
        suffix: b.suffix.max(a.suffix + b.total),
        total: a.total + b.total,
    }
}

#[logic]
fn valid(s: Summary) -> bool {
    formula!(s.prefix >= 0 && s.suffix >= 0 && s.prefix >= s.total && s.suffix >= s.total && s.best >= s.prefix && s.best >= s.suffix)
}

#[logic]
fn upto(xs: &[i64], n: usize) -> Summary {
    formula!(xs[..n].iter().map(single).fold(ZERO, combine))
}

#[lemma]
#[requires(n < xs.len())]
#[ensures(best_ending_at(xs, n + 1) == (best_ending_at(xs, n) + xs[n]).max(0))]
fn kadane(xs: &[i64], n: usize) {
    proof_assert!(forall<i: usize> i <= n ==> seg(xs, i, n + 1) == seg(xs, i, n) + xs[n]);
    proof_assert!(seg(xs, n + 1, n + 1) == 0);
}

#[lemma]
#[requires(n <= xs.len())]
#[ensures(upto(xs, n).suffix == best_ending_at(xs, n) && valid(upto(xs, n)))]
#[ensures(forall<j: usize> j <= n ==> best_ending_at(xs, j) <= upto(xs, n).best)]
#[ensures(exists<j: usize> j <= n && best_ending_at(xs, j) == upto(xs, n).best)]
#[variant(n)]
fn summary_is_right(xs: &[i64], n: usize) {
    if n > 0 {
        summary_is_right(xs, n - 1);
        kadane(xs, n - 1);
        proof_assert!(upto(xs, n) == combine(upto(xs, n - 1), single(&xs[n - 1])));
    }
}

#[bsp]
#[ensures(result == mss_spec(&to_list(dl)))]
fn mss_par(dl: &Par<Vec<i64>>) -> i64 {
    proof_assert!(monoid(valid, ZERO, combine));
    proof_assert!(summary_is_right(&to_list(dl), to_list(dl).len()));
    mapreduce_par(dl, ZERO, single, combine).best
}
