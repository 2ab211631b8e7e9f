use bsml_rt::prelude::*;

#[bsp(phases = 1)]
fn too_many(mut v: Par<Vec<u8>>) -> Option<usize> {
    let a = proj!(&v);
    let n = a.len();
    let b = put!(|dst, &v| (dst == pid() + 1).then(|| &v[..]));
    par!(|&mut v| v.clear());
    let c = once!(n);
    n.checked_sub(1)?;
    drop(b);
    Some(c + proj!(v).len())
}

#[bsp(phases = 2)]
fn too_few() {
    let _a = once!(1);
    let _b = once!(2);
}

fn main() {}
