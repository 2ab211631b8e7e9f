use bsml_rt::prelude::*;

#[bsp]
fn nested() -> Par<usize> {
    par!(|| {
        let inner = par!(pid());
        0
    })
}

#[bsp]
fn through_a_call() {
    par!(replicate(1));
}

#[bsp]
fn main() {
    nested();
}
