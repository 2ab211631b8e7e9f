// An `Fn` from unverified code changes a cell.
use bsml_rt::prelude::*;

#[ensures(result == 0)]
fn difference(f: impl Fn(i64) -> i64) -> i64 {
    f(1) - f(1)
}

fn main() {
    let calls = std::cell::Cell::new(0);
    assert_eq!(difference(|x| x + calls.replace(calls.get() + 1)), 0, "VIOLATED");
}
