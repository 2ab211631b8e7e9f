// A closure need only be safe on the arguments that it gets.
use bsml_rt::prelude::*;

#[trusted]
#[ensures(to_list(&result) == (0..len).map(f).collect())]
fn spread<T: Message>(len: usize, f: impl Fn(usize) -> T + Sync) -> Par<Vec<T>> {
    distribute(len, f)
}

#[bsp]
#[ensures(result == (0..n).map(|i| i * i).sum())]
fn squares(n: usize) -> usize {
    reduce_par(&spread(n, |i| i * i), 0, |a, b| a + b)
}

#[bsp]
#[ensures(to_list(&result) == xs)]
fn share(xs: &[i64]) -> Par<Vec<i64>> {
    spread(xs.len(), |i| xs[i])
}

#[bsp]
#[requires(forall<i: usize> i < to_list(ids).len() ==> to_list(ids)[i] < prices.len())]
#[ensures(result == to_list(ids).iter().map(|i| prices[*i]).sum())]
fn cost(ids: &Par<Vec<usize>>, prices: &[i64]) -> i64 {
    mapreduce_par(ids, 0, |i| prices[*i], |a, b| a + b)
}

fn main() {
    assert_eq!(bsml_rt::run(3, || (squares(4), to_list(&share(&[1, 2])))), (14, vec![1, 2]));
    assert_eq!(bsml_rt::run(2, || cost(&distribute(2, |i| i), &[3, 4])), 7);
}
