use bsml_rt::prelude::*;

#[bsp]
fn twice(v: Par<String>) {
    par!(|v| v.len());
    par!(|v| v.len());
}

#[bsp]
fn to_many(v: Par<String>) {
    put!(|dst, v| (dst > pid()).then(|| v));
}

fn main() {}
