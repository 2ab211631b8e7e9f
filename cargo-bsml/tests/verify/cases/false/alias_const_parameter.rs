// Refused: index
// The alias's own `N` hides the module's.
use bsml_rt::prelude::*;

const N: usize = 3;
type Cells<const N: usize = 1> = [u8; N];

#[requires(i < N)]
#[ensures(true)]
fn cell(cells: Cells, i: usize) -> u8 {
    cells[i]
}

fn main() {
    assert!(std::panic::catch_unwind(|| cell([0], 2)).is_ok(), "VIOLATED");
}
