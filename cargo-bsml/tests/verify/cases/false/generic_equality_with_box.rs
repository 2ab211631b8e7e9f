// Refused: the hidden call of `cmp::PartialEq::eq`
// A bound gives the parameter another `==`, with a box of itself.
use bsml_rt::prelude::*;

#[ensures(result == (a == b))]
fn same<T: Eq + PartialEq<Box<T>>>(a: T, b: Box<T>) -> bool {
    a == b
}

#[derive(PartialEq, Eq)]
struct Id(u8);

impl PartialEq<Box<Id>> for Id {
    fn eq(&self, _: &Box<Id>) -> bool {
        true
    }
}

fn main() {
    assert!(!same(Id(1), Box::new(Id(2))));
}
