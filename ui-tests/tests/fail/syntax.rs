use bsml_rt::prelude::*;

#[bsp]
fn missing_semicolon(v: &Par<u32>) -> usize {
    let all = proj!(v)
    all.len()
}

fn main() {}
