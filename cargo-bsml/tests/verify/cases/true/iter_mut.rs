use bsml_rt::prelude::*;

#[bsp]
#[ensures(forall<i: usize> i < bsp_p() ==> block.at(i) == old(block).at(i).iter().map(|x| x * by).collect())]
fn scale(block: &mut Par<Vec<i64>>, by: i64) {
    par!(|block| block.iter_mut().for_each(|x| *x *= by));
}

#[bsp]
fn main() {
    let mut block = distribute(5, |i| i as i64);
    scale(&mut block, 2);
    assert_eq!(to_list(&block), [0, 2, 4, 6, 8]);
}
