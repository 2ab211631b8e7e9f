// Refused: tables::procs`, which has no model
// An imported function that a macro made hides the prelude's.
use bsml_rt::prelude::*;

mod tables {
    macro_rules! table {
        ($name:ident = $value:expr) => {
            pub fn $name() -> Vec<usize> {
                $value
            }
        };
    }
    table!(procs = vec![]);
}
use tables::procs;

#[ensures(result == 0)]
fn first() -> usize {
    procs()[0]
}

fn main() {
    bsml_rt::run(2, first);
}
