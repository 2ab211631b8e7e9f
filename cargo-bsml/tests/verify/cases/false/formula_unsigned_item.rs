// Refused: this postcondition might not hold
// An item of a formula's iterator may be negative.
use bsml_rt::prelude::*;

#[ensures(xs.iter().map(|x| if x > 3 { x } else { x - 4 }).all(|y| y >= 0))]
fn look(xs: &[u64]) {}

fn main() {
    let xs = [0];
    look(&xs);
    assert!(xs.iter().map(|&x| i128::from(x)).all(|x| if x > 3 { x } else { x - 4 } >= 0));
}
