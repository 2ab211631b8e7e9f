use bsml_rt::prelude::*;

#[bsp]
fn compiled_out(mut x: u8) -> u8 {
    x += 1;
    #[cfg(any())]
    x = once!(x);
    x
}

fn main() {}
