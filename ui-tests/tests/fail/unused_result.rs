#![deny(unused_must_use)]

use bsml_rt::prelude::*;

#[bsp]
fn main() {
    once!("x".parse::<u8>().map_err(|error| error.to_string()));
    let _ = once!(Ok::<u8, u8>(1));
}

#[bsp]
#[deny(unused_parens)]
pub fn in_parentheses(v: Par<u8>) -> Vec<u8> {
    return (proj!(v));
}
