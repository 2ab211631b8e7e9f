use bsml_rt::prelude::*;

#[bsp]
fn projects(v: Par<u8>) -> Par<usize> {
    par!(|| proj!(&v).len())
}

#[bsp]
fn reads_once() {
    put!(|_dst| Some(once!(1)));
}

#[bsp]
fn waits() {
    par!(barrier());
}

fn main() {}
