use bsml_rt::algebra::segment_induction;
use bsml_rt::prelude::*;

#[requires(a <= b)]
#[ensures(a <= result && result <= b)]
fn middle(a: u32, b: u32) -> u32 {
    a + (b - a) / 2
}

#[requires(b != 0)]
fn operators(a: i32, b: i32, c: i32, d: u8, e: u8) {
    let _ = i64::from(a) * i64::from(b) + 1;
    let _ = a / b; // error: overflow `i32`
    let _ = -c; // error: overflow `i32`
    let _ = b.abs(); // error: overflow `i32`
    let _ = a.unsigned_abs();
    let _ = a - c; // error: overflow `i32`
    let _ = d * e; // error: overflow `u8`
    let _ = d << 7 >> (e % 8);
    let _ = a >> d; // error: overflow `i32`
    let _ = e.pow(2); // error: overflow `u8`
}

#[ensures(true)]
fn assignments(mut n: u64, counts: &mut [u8]) {
    if !counts.is_empty() {
        counts[0] += 1; // error: overflow `u8`
    }
    n *= 2; // error: overflow `u64`
}

#[ensures(result <= xs.len())]
fn counter(xs: &[i64]) -> usize {
    let mut positive = 0;
    #[invariant(positive <= produced.len())]
    for x in xs {
        positive += usize::from(*x > 0);
    }
    positive
}

#[ensures(true)]
fn iterators(xs: &[i32]) {
    let _ = xs.iter().enumerate().count() + xs.len();
    let _: i32 = xs.iter().sum(); // error: overflow `i32`
    let _ = (0..=u64::MAX).count(); // error: overflow `usize`
}

#[ensures(true)]
fn partial_sums_of_a_literal_list() -> (i8, i8) {
    let fits = [100, -100, 100].iter().sum();
    (fits, [100, 100, -100].iter().sum()) // error: overflow `i8`
}

#[logic]
fn specifications_run_too(n: u8) -> u8 {
    n + 1 // error: overflow `u8`
}

#[bsp]
#[ensures(true)]
fn sections(v: Par<u8>) -> Par<usize> {
    let halves = par!(|v| v / 2 + 100);
    let next = parfun(halves, |n| usize::from(n + 28));
    parfun(next, |n| n * usize::MAX) // error: overflow `usize`
}

#[bsp]
#[requires(to_list(dl).len() < 1000)]
#[ensures(result == to_list(dl).iter().map(|x| i32::from(*x)).sum())]
fn bounded_sum(dl: &Par<Vec<i16>>) -> i32 {
    proof_assert!(segment_induction(
        &to_list(dl).iter().map(|x| i32::from(*x)).collect(),
        0,
        |a, b| a + b,
        |sum: i32, n| sum.abs() <= n << 15,
    ));
    mapreduce_par(dl, 0, |x| i32::from(*x), |a, b| a + b)
}

#[bsp]
#[requires(forall<n: usize> n <= to_list(dl).len() ==> to_list(dl)[..n].iter().sum::<i32>().abs() <= i32::MAX)]
fn prefixes_that_fit_are_not_enough(dl: &Par<Vec<i32>>) -> i32 {
    reduce_par(dl, 0, |a, b| a + b) // error: overflow `i32`
}
