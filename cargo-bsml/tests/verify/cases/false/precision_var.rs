// Refused: this assertion might fail
use bsml_rt::prelude::*;
#[requires(n <= 65535)]
fn show(x: f64, n: usize) {
    println!("{:.n$e}", x);
}
pub fn main() {
    show(1.0, 65535);
}
