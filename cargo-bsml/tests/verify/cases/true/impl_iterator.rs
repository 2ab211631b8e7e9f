use bsml_rt::prelude::*;

fn squares(n: usize) -> impl Iterator<Item = usize> {
    (0..n).map(|i| i * i)
}

#[ensures(true)]
fn total(n: usize) -> usize {
    squares(n).sum()
}

fn main() {
    assert_eq!(total(3), 5);
}
