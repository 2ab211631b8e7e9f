// Refused: a parallel function inside a closure
// A `#[bsp]` function panics in local code, even if it has no parallel operation.
use bsml_rt::prelude::*;

#[bsp]
#[ensures(result == i + 1)]
fn successor(i: usize) -> usize {
    i + 1
}

#[bsp]
#[ensures(true)]
fn main() {
    let v = mkpar(|i| successor(i));
    println!("{:?}", proj(v));
}
