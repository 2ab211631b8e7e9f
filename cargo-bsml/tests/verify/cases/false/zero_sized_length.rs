// Refused: might not fit in `isize`
// A vector of empty arrays may be longer than `isize::MAX`.
use bsml_rt::prelude::*;

#[ensures(result >= 0)]
fn length(n: usize) -> isize {
    let rows = vec![[0u8; 0]; n];
    rows.len() as isize
}

fn main() {
    assert!(length(usize::MAX) >= 0, "VIOLATED");
}
