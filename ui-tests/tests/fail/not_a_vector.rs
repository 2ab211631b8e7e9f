use bsml_rt::prelude::*;

#[bsp]
fn opens(n: usize) -> Par<usize> {
    par!(|n| n + 1)
}

#[bsp]
fn projects(n: Vec<u8>) {
    proj!(n);
}

fn main() {}
