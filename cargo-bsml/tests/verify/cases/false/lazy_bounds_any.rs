// Refused: this postcondition might not hold
use bsml_rt::prelude::*;
#[requires(v.len() == 2)]
#[ensures(v[1] < 255)]
fn some(v: &[u8]) -> bool {
    v.iter().any(|x| (*x + 1) | 0 > 0)
}
pub fn main() {
    let v = [1, 255];
    some(&v);
    assert!(v[1] < 255);
}
