// Refused: this postcondition might not hold
// The callee cannot count on its closure being a function.
use bsml_rt::prelude::*;

#[requires(rate == 1.1)]
#[ensures(result.0 == result.1)]
fn twice(growth: impl Fn(f64) -> u64, rate: f64) -> (u64, u64) {
    (growth(rate), growth(1.1))
}

#[requires(rate == 1.1)]
fn both(rate: f64) -> (u64, u64) {
    twice(|rate| rate.powi(400) as u64, rate)
}

fn main() {
    let (a, b) = both(std::hint::black_box(1.1));
    assert_eq!(a, b);
}
