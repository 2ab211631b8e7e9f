// Refused: no `#[requires]` says
use bsml_rt::prelude::*;
#[ensures(true)]
fn call(f: impl Fn(usize) -> i64) {
    #[invariant(f.accepts(3))]
    for _ in 0..1 {
        f(3);
    }
}
#[ensures(true)]
fn read(v: &[i64]) {
    call(|i| v[i])
}
pub fn main() {
    read(&[]);
}
