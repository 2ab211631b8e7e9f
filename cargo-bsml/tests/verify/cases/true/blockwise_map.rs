use bsml_rt::algebra::map_blocks;
use bsml_rt::prelude::*;

#[bsp]
#[ensures(to_list(&result) == to_list(dl).iter().map(|x| x + 1).collect())]
fn next(dl: &Par<Vec<i64>>) -> Par<Vec<i64>> {
    let next = par!(|dl| dl.iter().map(|x| x + 1).collect());
    proof_assert!(map_blocks(&list_of_par(dl), &list_of_par(&next), |x| x + 1, bsp_p()));
    next
}

#[bsp]
fn main() {
    assert_eq!(to_list(&next(&distribute(3, |i| i as i64))), [1, 2, 3]);
}
