// Refused: a change to anything but a variable
// `&mut &xs[..]` borrows a temporary, and leaves `xs` as it is.
use bsml_rt::prelude::*;

#[ensures(cursor.is_empty())]
fn exhaust(cursor: &mut &[u8]) {
    *cursor = &cursor[..0];
}

#[ensures(result == 0)]
#[allow(unused_mut)]
fn left(mut xs: Vec<u8>) -> usize {
    exhaust(&mut &xs[..]);
    xs.len()
}

fn main() {
    assert_eq!(left(vec![1]), 0, "VIOLATED");
}
