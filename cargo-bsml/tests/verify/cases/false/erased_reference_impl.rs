// Refused: `==` of type `Id`
// `a == b` reaches `PartialEq<&Id>`, not the derived equality.
use bsml_rt::prelude::*;

#[derive(PartialEq)]
struct Id {
    key: i64,
    version: i64,
}

impl PartialEq<&Id> for Id {
    fn eq(&self, other: &&Id) -> bool {
        self.key == other.key
    }
}

#[ensures(result == (a == b))]
fn same(a: Id, b: &Id) -> bool {
    a == b
}

fn main() {
    assert!(!same(Id { key: 1, version: 1 }, &Id { key: 1, version: 2 }), "VIOLATED");
}
