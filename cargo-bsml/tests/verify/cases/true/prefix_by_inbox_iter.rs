// Prefix sums that iterate over the inbox.
use bsml_rt::prelude::*;

#[bsp]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == (0..=i).map(|j| v.at(j)).sum())]
fn prefix(v: &Par<i64>) -> Par<i64> {
    let sent = put!(|dst, v| (pid() <= dst).then_some(*v));
    par!(|sent| sent.into_iter().map(|(_, x)| x).sum())
}

fn main() {
    assert_eq!(bsml_rt::run(3, || proj(prefix(&replicate(2)))), [2, 4, 6]);
}
