// Refused: this postcondition might not hold
// A closure with `powi` may give two results for one argument.
use bsml_rt::prelude::*;

#[requires(rate == 1.1)]
#[ensures(result.0 == result.1)]
fn both(rate: f64) -> (u64, u64) {
    let growth = |rate: f64| rate.powi(400) as u64;
    (growth(rate), growth(1.1))
}

fn main() {
    let (a, b) = both(std::hint::black_box(1.1));
    assert_eq!(a, b);
}
