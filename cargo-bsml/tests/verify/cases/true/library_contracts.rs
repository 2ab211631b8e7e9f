// Proofs go through `distribute`, `filter_par`, `sort_par` and `fold_direct`.
use bsml_rt::prelude::*;

#[bsp]
#[ensures(result == (0..n).map(|i| i * i).sum())]
fn squares(n: usize) -> usize {
    reduce_par(&distribute(n, |i| i * i), 0, |a, b| a + b)
}

#[bsp]
#[ensures(forall<i: usize> i < result.len() ==> result[i] > 0)]
fn positives(dl: &Par<Vec<i64>>) -> Vec<i64> {
    to_list(&filter_par(dl, |x| *x > 0))
}

#[bsp]
#[ensures(forall<i: usize> i + 1 < result.len() ==> result[i] <= result[i + 1])]
fn sorted(dl: Par<Vec<i64>>) -> Vec<i64> {
    to_list(&sort_par(dl))
}

#[bsp]
#[ensures(result == list_of_par(&v).iter().sum())]
fn total(v: Par<i64>) -> i64 {
    fold_direct(v, |a, b| a + b)
}

fn main() {
    assert_eq!(bsml_rt::run(3, || squares(4)), 14);
    assert_eq!(bsml_rt::run(2, || positives(&distribute(3, |i| i as i64 - 1))), [1]);
    assert_eq!(bsml_rt::run(2, || sorted(distribute(3, |i| -(i as i64)))), [-2, -1, 0]);
    assert_eq!(bsml_rt::run(3, || total(replicate(2))), 6);
}
