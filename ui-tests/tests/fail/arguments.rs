use bsml_rt::prelude::*;

#[bsp(phase = 1)]
fn unknown() {}

#[bsp(phases)]
fn no_value() {}

#[bsp(merge = "no")]
fn wrong_type() {}

#[bsp(p = [2])]
fn no_test() {}

#[bsp(test, p = [0])]
fn no_processor() {}

fn main() {}
