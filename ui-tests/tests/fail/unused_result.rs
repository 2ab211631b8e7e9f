#![deny(unused_must_use)]

use bsml_rt::prelude::*;

#[bsp]
fn main() {
    once!("x".parse::<u8>().map_err(|error| error.to_string()));
    let _ = once!(Ok::<u8, u8>(1));
}
