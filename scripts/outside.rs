use bsml_rt::prelude::*;

#[bsp]
#[requires(root < bsp_p())]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == v.at(root))]
fn spread(v: &Par<i64>, root: usize) -> Par<i64> {
    let sent = put!(|_dst, v| (pid() == root).then(|| *v));
    par!(|sent| sent[root])
}

macro_rules! times_ten {
    ($v:ident) => {
        par!(|$v| 10 * $v)
    };
}

#[bsp]
fn main() {
    let v = par!(pid() as i64);
    #[cfg(any())]
    let v = no_such_function(proj!(v));
    println!("{:?}", proj!(spread(&times_ten!(v), bsp_p() - 1)));
}

#[bsp(test, p = [1, 3])]
fn everyone_gets_it() {
    assert_eq!(proj!(spread(&replicate(7), 0)), vec![7; bsp_p()]);
}
