// Refused: `{}` of type `Mean`
// `println!` runs a `Display` that panics.
use bsml_rt::prelude::*;

struct Mean {
    sum: i64,
    count: i64,
}

impl std::fmt::Display for Mean {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}", self.sum / self.count)
    }
}

#[ensures(true)]
fn show() {
    let mean = Mean { sum: 0, count: 0 };
    println!("{}", mean);
}

fn main() {
    show();
}
