// Refused: this postcondition might not hold
// Only rustc can tell that the elements are floats, which are not ordered.
use bsml_rt::prelude::*;

#[trusted]
fn gathered<T, I: IntoIterator<Item = T>>(items: I) -> Vec<T> {
    items.into_iter().collect()
}

#[ensures(result)]
fn ordered(xs: Vec<f64>) -> bool {
    let s = gathered(xs);
    s.len() < 2 || s[0] < s[1] || s[0] >= s[1]
}

fn main() {
    assert!(ordered(vec![f64::NAN, 1.0]), "VIOLATED");
}
