// Refused: this postcondition might not hold
// The result of a `formula!` may be negative.
use bsml_rt::prelude::*;

#[logic]
fn gap(a: usize, b: usize) -> usize {
    formula!(a - b)
}

#[ensures(gap(a, b) >= 0)]
fn compare(a: usize, b: usize) {}

fn main() {
    let (a, b) = (0, 1);
    compare(a, b);
    assert!(a as i128 - b as i128 >= 0);
}
