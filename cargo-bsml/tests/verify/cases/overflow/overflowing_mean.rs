// Refused: overflow
// In a release build the middle is negative.
use bsml_rt::prelude::*;

#[requires(0 <= a && a <= b)]
#[ensures(a <= result && result <= b)]
fn middle(a: i32, b: i32) -> i32 {
    (a + b) / 2
}

#[ensures(result > 255)]
fn impossible(x: u8) -> u8 {
    x + 200 + 100
}

fn main() {
    println!("{} {}", middle(1_500_000_000, 2_000_000_000), impossible(0));
}
