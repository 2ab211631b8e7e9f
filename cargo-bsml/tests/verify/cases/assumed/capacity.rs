// No memory suffices for this capacity.
use bsml_rt::prelude::*;

#[ensures(result.len() == 0)]
fn empty(hint: usize) -> Vec<i64> {
    Vec::with_capacity(hint)
}

fn main() {
    empty(usize::MAX);
}
