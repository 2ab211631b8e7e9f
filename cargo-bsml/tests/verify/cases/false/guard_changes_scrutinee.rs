// Refused: a guard that changes what is matched
// A later arm binds the value that an earlier guard has changed.
use bsml_rt::prelude::*;

#[ensures(*budget == old(*budget) - 1 && result == (*budget < 0))]
fn spend(budget: &mut i64) -> bool {
    *budget -= 1;
    *budget < 0
}

#[ensures(result == 10)]
fn left() -> i64 {
    let mut budget = 10;
    match budget {
        _ if spend(&mut budget) => 0,
        rest => rest,
    }
}

fn main() {
    assert_eq!(left(), 10, "VIOLATED");
}
