use bsml_rt::prelude::*;

#[bsp]
fn branches() {
    if pid() == 0 {
        println!("hello");
    }
}

#[bsp]
fn in_a_macro() {
    println!("{}", pid());
}

#[bsp]
fn in_an_iterator() -> usize {
    (0..3).map(|i| i + pid()).sum()
}

fn main() {}
