use bsml_rt::prelude::*;

#[bsp]
#[ensures(supersteps() == old(supersteps()) + n)]
fn rotate(mut v: Par<i64>, n: usize) -> Par<i64> {
    #[invariant(supersteps() == old(supersteps()) + t)]
    for t in 0..n {
        v = shift_right(v);
    }
    v
}

#[bsp]
fn main() {
    rotate(replicate(1), 3);
    assert_eq!(supersteps(), 3);
}
