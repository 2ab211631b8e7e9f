use bsml_rt::prelude::*;

#[bsp]
async fn waits() {}

#[bsp]
const fn constant() -> usize {
    1
}

#[bsp]
struct NoFunction;

#[bsp(test)]
fn with_parameter(p: usize) {}

fn main() {}
