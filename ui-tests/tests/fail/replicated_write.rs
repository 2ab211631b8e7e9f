use bsml_rt::prelude::*;

#[bsp]
fn assigns() {
    let mut total = 0;
    par!(total += pid());
}

#[bsp]
fn pushes() {
    let mut seen = Vec::new();
    put!(|dst| {
        seen.push(dst);
        Some(())
    });
}

#[bsp]
fn borrows(mut line: String) {
    once!(std::io::stdin().read_line(&mut line).unwrap());
}

fn main() {}
