// Refused: takes a `&mut` for a value
// `take` on a `&mut` iterator advances it.
use bsml_rt::prelude::*;

#[bsp]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == 5)]
fn left() -> Par<usize> {
    let mut work = par!(0..5usize);
    let _batch = par!(|&mut work| work.take(2).collect::<Vec<_>>());
    par!(|work| work.count())
}

fn main() {
    assert_eq!(bsml_rt::run(2, || proj(left())), [5, 5], "VIOLATED");
}
