// Refused: a closure that changes a variable
use bsml_rt::prelude::*;
#[ensures(result == 0)]
fn zero() -> usize {
    let mut all: Vec<i64> = Vec::new();
    let _ = true.then(|| 0);
    let _n = (0..2).map(|i| all.extend_from_slice(&[i])).count();
    let _v: Vec<()> = (0..2).map(|i| all.extend_from_slice(&[i])).collect();
    all.len()
}
pub fn main() {
    assert_eq!(zero(), 0);
}
