// Refused: this index might be out of bounds
// A release build leaves out the `?` inside `debug_assert!`.
use bsml_rt::prelude::*;

#[ensures(true)]
fn get(xs: &[usize], i: usize) -> Option<usize> {
    debug_assert!(*xs.get(i)? + 1 > 0);
    Some(xs[i])
}

fn main() {
    get(&[], 0);
}
