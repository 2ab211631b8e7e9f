// Refused: overflow
// The sum fits in sequence, and overflows in the second of two blocks.
use bsml_rt::prelude::*;

#[logic]
fn total(xs: &[i32]) -> i32 {
    xs.iter().map(|x| *x).sum()
}

#[bsp]
#[ensures(result == total(&to_list(dl)))]
fn total_par(dl: &Par<Vec<i32>>) -> i32 {
    mapreduce_par(dl, 0, |x| *x, |a, b| a + b)
}

fn main() {
    let xs = [-2_000_000_000, 0, 2_000_000_000, 2_000_000_000];
    println!("sequential {}", total(&xs));
    for p in [1, 2] {
        println!("p = {p}: {}", bsml_rt::run(p, || total_par(&distribute(4, |i| xs[i]))));
    }
}
