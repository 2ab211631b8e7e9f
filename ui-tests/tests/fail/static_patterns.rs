use bsml_rt::prelude::*;

#[bsp(static_patterns)]
fn local(v: &Par<usize>) {
    put!(|dst, v| (dst == *v).then_some(1));
}

#[bsp(static_patterns)]
fn early(k: usize) {
    put!(|dst| Some(dst.checked_sub(k)?));
}

#[bsp(static_patterns)]
fn no_guard(k: usize) {
    put!(|dst| dst.checked_sub(k));
}

fn main() {}
