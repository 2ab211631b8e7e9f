// Refused: which this project implements for a `Vec`
use bsml_rt::prelude::*;
pub struct A(i64);
impl FromIterator<A> for [A; 1] {
    fn from_iter<I: IntoIterator<Item = A>>(_: I) -> Self {
        [A(0)]
    }
}
#[ensures(result == 2)]
fn two() -> usize {
    let a: [A; 1] = vec![A(1), A(2)].into_iter().collect();
    a.len()
}
pub fn main() {
    assert_eq!(two(), 2);
}
