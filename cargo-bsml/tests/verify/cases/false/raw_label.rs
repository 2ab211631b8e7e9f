// Refused: this postcondition might not hold
// `'r#a` is `'a`, and hides it.
use bsml_rt::prelude::*;

#[ensures(result == 0)]
fn raw_labels() -> u8 {
    #[variant(0)]
    'a: loop {
        #[variant(0)]
        'r#a: loop {
            break 'a;
        }
        return 1;
    }
    0
}

fn main() {
    assert_eq!(raw_labels(), 0, "VIOLATED");
}
