// Refused: when neither label is ASCII
// The two labels are one to rustc, though the second is a letter and an accent.
use bsml_rt::prelude::*;

#[ensures(result == 1)]
fn after_the_loops() -> u8 {
    #[variant(0)]
    'é: loop {
        #[variant(0)]
        'é: loop {
            break 'é;
        }
        return 2;
    }
    1
}

fn main() {
    assert_eq!(after_the_loops(), 1, "VIOLATED");
}
