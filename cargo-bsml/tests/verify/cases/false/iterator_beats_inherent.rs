// Refused: the method `count` of `Countdown`
// rustc picks the by-value `Iterator::count`, not the inherent `count(&self)`.
use bsml_rt::prelude::*;

struct Countdown {
    left: usize,
    seen: usize,
}

impl Countdown {
    #[ensures(result == self.seen)]
    fn count(&self) -> usize {
        self.seen
    }
}

impl Iterator for Countdown {
    type Item = usize;
    fn next(&mut self) -> Option<usize> {
        self.left = self.left.checked_sub(1)?;
        Some(self.left)
    }
}

#[ensures(result == 0)]
fn fresh() -> usize {
    let c = Countdown { left: 3, seen: 0 };
    c.count()
}

fn main() {
    assert_eq!(fresh(), 0, "VIOLATED");
}
