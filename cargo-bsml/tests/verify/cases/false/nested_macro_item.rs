// Refused: limit`, which has no model
// A function made by a macro that another macro calls hides the glob's.
use bsml_rt::prelude::*;

mod defaults {
    #[bsml_rt::ensures(result == 10)]
    pub fn limit() -> i64 {
        10
    }
}
use defaults::*;

macro_rules! small {
    () => {
        fn limit() -> i64 {
            1
        }
    };
}
macro_rules! settings {
    () => {
        small!();
    };
}
settings!();

#[ensures(result == 10)]
fn get() -> i64 {
    limit()
}

fn main() {
    assert_eq!(get(), 10, "VIOLATED");
}
