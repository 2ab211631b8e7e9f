// Refused: might go below zero
// `Stock` is `Stock<u32>`, so the subtraction goes below zero.
use bsml_rt::prelude::*;

struct Stock<T = u32> {
    items: T,
}

#[ensures(sold ==> result == -1)]
fn left(sold: bool) -> i64 {
    let stock: Stock = Stock { items: 1 };
    (stock.items - if sold { 2 } else { 0 }) as i64
}

fn main() {
    assert_eq!(left(true), -1, "VIOLATED");
}
