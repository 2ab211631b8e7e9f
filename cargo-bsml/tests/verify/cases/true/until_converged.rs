use bsml_rt::prelude::*;

#[bsp]
#[ensures(result < 1e-9)]
#[may_diverge]
fn settle(mut error: Par<f64>) -> f64 {
    loop {
        error = par!(|error| error / 2.0);
        let total = fold_direct(par!(|&error| *error), |a, b| a + b);
        if total < 1e-9 {
            return total;
        }
    }
}

#[bsp]
fn main() {
    assert!(settle(replicate(1.0)) < 1e-9);
}
