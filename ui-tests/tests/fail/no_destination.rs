use bsml_rt::prelude::*;

#[bsp]
fn main() {
    let v = par!(100 + pid());
    put!(|v| Some(v));
}
