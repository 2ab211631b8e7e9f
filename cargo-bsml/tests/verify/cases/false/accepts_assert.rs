// Refused: no `#[requires]` says
use bsml_rt::prelude::*;
#[ensures(true)]
fn call(f: impl Fn(usize) -> i64) -> i64 {
    proof_assert!(f.accepts(3));
    f(3)
}
#[ensures(true)]
fn read(v: &[i64]) -> i64 {
    call(|i| v[i])
}
pub fn main() {
    read(&[]);
}
