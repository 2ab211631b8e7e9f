// Refused: a guard that changes what is matched
use bsml_rt::prelude::*;
#[ensures(result == 0)]
fn zero() -> usize {
    let mut v: Vec<i64> = Vec::new();
    match 1 {
        1 | 1
            if {
                v.extend_from_slice(&[1]);
                false
            } => {}
        _ => {}
    }
    v.len() - 1
}
pub fn main() {
    assert_eq!(zero(), 0);
}
