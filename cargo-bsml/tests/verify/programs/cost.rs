//! `supersteps()` in contracts.

use bsml_rt::algebra::ceil_log2;
use bsml_rt::prelude::*;

#[bsp]
#[ensures(supersteps() == old(supersteps()) + 1)]
fn merged(v: &Par<i64>) -> usize {
    let left = put!(|dst, v| (dst == pid() + 1).then_some(*v));
    let all = proj!(v);
    all.len()
}

#[bsp(merge = false)]
#[ensures(supersteps() == old(supersteps()) + 2)]
#[ensures(supersteps() == old(supersteps()) + 1)] // error: postcondition
fn not_merged(v: &Par<i64>) -> usize {
    let left = put!(|dst, v| (dst == pid() + 1).then_some(*v));
    let all = proj!(v);
    all.len()
}

#[bsp]
#[ensures(supersteps() == old(supersteps()) + if n > 0 { 4 } else { 2 })]
fn everything(v: &Par<i64>, n: u8) {
    let first = once!(1);
    barrier();
    if n > 0 {
        proj(mkpar(|i| i));
        to_list(&distribute(3, |i| i));
    }
}

#[bsp]
#[ensures(supersteps() == old(supersteps()))] // error: postcondition
fn in_a_loop(v: &Par<i64>, n: usize) {
    for _ in 0..n {
        merged(v);
    }
}

fn counts_nothing(n: usize) -> usize {
    n
}

#[bsp]
#[ensures(supersteps() == old(supersteps()) + ceil_log2(bsp_p()))]
fn by_the_library(v: Par<i64>) -> Par<i64> {
    for i in 0..3 {
        counts_nothing(i);
    }
    scan_logp(v, i64::max)
}

#[bsp]
fn says_nothing(v: &Par<i64>) {
    proj!(v);
}

#[bsp]
#[ensures(supersteps() >= old(supersteps()))]
#[ensures(supersteps() == old(supersteps()))] // error: postcondition
fn calls_it(v: &Par<i64>) {
    says_nothing(v);
}

#[bsp]
#[ensures(supersteps() == old(supersteps()) + 2)] // error: postcondition
fn superposed() {
    superpose(|| shift_left(this()), || shift_right(this()));
}

#[bsp]
#[ensures(supersteps() == old(supersteps()))] // error: postcondition
fn in_a_closure(v: &Par<i64>) -> usize {
    (0..2).map(|_| merged(v)).sum()
}

#[bsp]
#[ensures(supersteps() == old(supersteps()))] // error: postcondition
fn while_changing(v: &Par<i64>, xs: &mut [usize]) {
    xs.iter_mut().for_each(|x| *x = merged(v));
}

#[requires(supersteps() == 0)] // error: `supersteps()` goes in
fn at_the_start() {}
