// A dot product on `f64` does not panic.
use bsml_rt::prelude::*;

#[bsp]
#[ensures(true)]
fn dot_par(a: &Par<Vec<f64>>, b: &Par<Vec<f64>>) -> f64 {
    proj!(par!(|a, b| a.iter().zip(b).map(|(x, y)| x * y).sum::<f64>())).iter().sum()
}

fn main() {
    assert_eq!(bsml_rt::run(2, || dot_par(&replicate(vec![1.0]), &replicate(vec![2.0]))), 4.0);
}
