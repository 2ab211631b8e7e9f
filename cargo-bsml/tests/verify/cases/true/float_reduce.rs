use bsml_rt::prelude::*;

#[bsp]
#[requires(forall<i: usize> i < bsp_p() ==> sums.at(i).len() == k)]
#[ensures(result.len() == k)]
fn totals(sums: Par<Vec<f64>>, k: usize) -> Vec<f64> {
    allreduce(sums, |a, b| a + b)
}

#[bsp]
#[ensures(true)]
fn norm2(xs: &Par<Vec<f64>>) -> f64 {
    mapreduce_par(xs, 0.0, |x| x * x, |a, b| a + b)
}

#[bsp]
fn main() {
    assert_eq!(totals(replicate(vec![1.0; 2]), 2).len(), 2);
    assert_eq!(norm2(&distribute(3, |_| 1.0)), 3.0);
}
