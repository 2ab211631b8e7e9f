use bsml_rt::prelude::*;

#[bsp]
fn forms(v: Par<u8>, w: Par<(u8, u8)>) -> impl Iterator<Item = u8> {
    par!();
    par!(1, 2);
    par!(|(a, b)| a + b);
    par!(|v, &v| ());
    par!(|v| v +);
    put!(Some(1));
    put!(|| Some(1));
    put!(|&v| Some(v));
    proj!(|v| v);
    once!(|| 1);
    std::iter::empty()
}

#[bsp]
fn inside_a_section(v: &Par<u32>) -> Par<u32> {
    par!(|v| { let a = v + 1
        a })
}

fn main() {}
