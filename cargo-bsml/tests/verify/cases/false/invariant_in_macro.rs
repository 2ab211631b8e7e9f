// Refused: it is inside a macro or another item
use bsml_rt::prelude::*;
macro_rules! make {
    () => {
        #[bsp]
        fn count() -> i64 {
            let mut n = 0;
            #[invariant(n == 0)]
            for _ in 0..2 {
                n += 1;
            }
            n
        }
    };
}
make!();
pub fn main() {
    bsml_rt::run(1, || assert_eq!(count(), 0));
}
