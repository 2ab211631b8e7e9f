// A lazy iterator never runs the closure whose call would exit.
use bsml_rt::prelude::*;

#[trusted]
#[ensures(i < len)]
fn exit_unless_below(i: usize, len: usize) {
    if i >= len {
        std::process::exit(0);
    }
}

#[requires(ids.len() > 0)]
fn lookup(xs: &[i64], ids: &[usize]) -> i64 {
    let _checked = ids.iter().map(|i| exit_unless_below(*i, xs.len()));
    xs[ids[0]]
}

fn main() {
    lookup(&[], &[3]);
}
