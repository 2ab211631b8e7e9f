// Refused: this postcondition might not hold
// A negative argument is not some natural number.
use bsml_rt::prelude::*;

#[logic]
fn is_at_most(a: usize, b: usize) -> bool {
    formula!(a <= b)
}

#[ensures(is_at_most(0, a - b))]
fn compare(a: usize, b: usize) {}

fn main() {
    let (a, b) = (0, 1);
    compare(a, b);
    assert!(0 <= a as i128 - b as i128);
}
