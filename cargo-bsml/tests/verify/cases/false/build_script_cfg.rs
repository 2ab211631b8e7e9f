// Refused: this index might be out of bounds
// The build script sets `cfg(fast)`.
use bsml_rt::prelude::*;

#[cfg(not(fast))]
const LANES: usize = 1;
#[cfg(fast)]
const LANES: usize = 4;

#[requires(xs.len() > 0)]
fn last_lane(xs: &[i64]) -> i64 {
    xs[LANES - 1]
}

fn main() {
    last_lane(&[7]);
}
