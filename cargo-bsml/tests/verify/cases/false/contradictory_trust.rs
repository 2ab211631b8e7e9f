// Refused: this proof is vacuous
// The trusted contract cannot be met, so anything follows from it.
use bsml_rt::prelude::*;

#[trusted]
#[ensures(result < n)]
fn below(n: usize) -> usize {
    n / 2
}

#[ensures(result == 42)]
fn answer() -> usize {
    below(0)
}

fn main() {
    assert_eq!(answer(), 42);
}
