//! What is learnt inside a closure must not prove more than its calls show.

use bsml_rt::prelude::*;

#[ensures(true)]
fn loops(xs: &[u8], n: usize) -> bool {
    let has_zero = |n: usize| {
        let mut found = false;
        for i in 0..n {
            found |= xs[i] == 0; // error: index
        }
        found
    };
    has_zero(n)
}

#[requires(n <= xs.len())]
fn safe_loops(xs: &[u8], n: usize) -> bool {
    let has_zero = |n: usize| {
        let mut found = false;
        for i in 0..n {
            found |= xs[i] == 0;
        }
        found
    };
    has_zero(n)
}

#[ensures(true)]
fn loops_in_folds(xs: &[u8], lengths: &[usize]) -> u8 {
    lengths.iter().fold(0, |mut greatest, n| {
        for i in 0..*n {
            greatest = xs[i].max(greatest); // error: index
        }
        greatest
    })
}

#[trusted]
#[ensures(i < len)]
fn exit_unless_below(i: usize, len: usize) {
    if i >= len {
        std::process::exit(0);
    }
}

#[ensures(true)]
fn checks_too_late(xs: &[u8], i: usize) -> u8 {
    let get = |i: usize| (xs[i], exit_unless_below(i, xs.len())).0; // error: index
    get(i)
}

#[ensures(f.accepts(3))] // error: no `#[requires]` says
fn promises_for_its_caller(f: impl Fn(usize) -> u8) {}

#[requires(0 <= n && n < 100)]
#[ensures(n > 0)] // error: postcondition
fn empty_reduction(n: i8) -> Option<i8> {
    (0..n).map(|_| 127 - n + 1).reduce(i8::max)
}

#[ensures(result == Some(7))] // error: postcondition
fn items_that_are_never_reached() -> Option<u8> {
    let next = |x: u8| x + 1;
    let _never = (0..1).map(|_| vec![0_u8; usize::MAX].len());
    (254..=255).map(next).next()
}

#[trusted]
#[ensures(result == x && result <= 255)]
fn widen(x: u8) -> u64 {
    x.into()
}

#[ensures(result == 1)]
fn trusted_contracts_hold_of_real_values() -> u64 {
    let f = |x: u8| widen(x);
    proof_assert!(f(1) == 1);
    proof_assert!(f(300) == 300); // error: `proof_assert!`
    f(1)
}

#[trusted]
#[ensures(result == x * x)]
fn square(x: i64) -> i64 {
    x.pow(2)
}

#[bsp]
#[ensures(result == to_list(dl).iter().map(|x| x * x).sum())]
fn and_of_others_where_they_can(dl: &Par<Vec<i64>>) -> i64 {
    mapreduce_par(dl, 0, |x| square(*x), |a, b| a + b)
}

#[requires(f.accepts(3))]
fn declares(f: impl Fn(usize) -> u8) -> u8 {
    f(3)
}

#[ensures(true)]
fn wraps(f: impl Fn(usize) -> u8) -> u8 {
    declares(f)
}

#[requires(xs.len() > 3)]
fn through_a_wrapper(xs: &[u8], ys: &[u8]) -> u8 {
    let first = wraps(|i| xs[i]);
    first.max(wraps(|i| ys[i])) // error: index
}

#[ensures(true)]
fn calls(f: impl Fn(usize) -> u8, i: usize) -> u8 {
    f(i)
}

#[ensures(true)]
fn through_a_callee_in_a_loop(xs: &[u8], n: usize) {
    let each = |n: usize| {
        for i in 0..n {
            calls(|k| xs[k], i); // error: index
        }
    };
    each(n)
}
