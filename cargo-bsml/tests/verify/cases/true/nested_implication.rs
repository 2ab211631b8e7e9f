use bsml_rt::prelude::*;

#[ensures(true)]
fn nested(xs: &[i64]) {
    proof_assert!(forall<i: usize> i < xs.len() ==> {
        proof_assert!(i > 0 ==> i - 1 < xs.len());
        true
    });
}

fn main() {
    nested(&[1]);
}
