// Refused: it is inside a macro or another item
// A false contract inside `const _: () = { .. }`.
use bsml_rt::prelude::*;

struct S;

const _: () = {
    impl S {
        #[ensures(result == 1)]
        fn one() -> i64 {
            2
        }
    }
};

#[ensures(result == 0)]
fn zero() -> i64 {
    0
}

fn main() {
    assert_eq!(zero() + S::one(), 1, "VIOLATED");
}
