// Refused: cannot count the supersteps
// A closure communicates through a trusted function.
use bsml_rt::prelude::*;

#[bsp]
#[ensures(supersteps() == old(supersteps()))]
fn call(f: impl Fn(usize) -> usize) -> usize {
    f(0)
}

#[trusted]
#[ensures(true)]
fn wait(n: usize) -> usize {
    barrier();
    n
}

#[bsp]
#[ensures(true)]
fn pass() -> usize {
    call(|n| wait(n))
}

fn main() {
    assert_eq!(bsml_rt::run(2, || pass() + supersteps() as usize), 0, "VIOLATED");
}
