// Refused: the macro `debug_assert_ne!`
// A macro that a function exports takes the place of `debug_assert_ne!`, and runs its "message".
use bsml_rt::prelude::*;

fn defines() {
    #[macro_export]
    macro_rules! debug_assert_ne {
        ($a:expr, $b:expr, $c:expr) => {
            $a;
            $b;
            $c;
        };
    }
}
use crate::debug_assert_ne;

#[ensures(true)]
fn first(xs: &[u8]) {
    debug_assert_ne!(0, 1, xs[0]);
}

fn main() {
    first(&[]);
}
