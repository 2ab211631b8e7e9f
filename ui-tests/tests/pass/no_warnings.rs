//! Generated code raises no lint, and hides no use of a name.
#![deny(warnings, missing_docs, unused_qualifications, unused_results, unused_import_braces)]
#![forbid(unsafe_code, unused_mut, unreachable_patterns)]

use std::process;

use bsml_rt::{Par, bsp, bsp_p, once, par, pid, proj, put};

fn never() -> ! {
    process::exit(0)
}

#[bsp]
fn pending_before_divergence(v: &Par<usize>) {
    let _all = proj!(v);
    never();
}

#[bsp]
fn pending_before_a_panic(v: &Par<usize>) -> u8 {
    let _all = proj!(v);
    unimplemented!()
}

#[bsp]
fn guards(v: &Par<usize>) -> usize {
    let put = 1;
    let named = put!(|dst, v| {
        let (unit, next) = ((), pid() + put);
        let copy = *v;
        (dst == next).then_some((unit, copy))
    });
    let ring = put!(|dst| {
        let next = (pid() + 1) % bsp_p();
        let payload = 3;
        (dst == next).then_some(payload)
    });
    proj!(par!(|named, ring| named.len() + ring.len()))[0] + once!(1)
}

#[bsp]
fn main() {
    let v = par!(pid());
    if guards(&v) == 0 {
        pending_before_divergence(&v);
        let _ = pending_before_a_panic(&v);
        process::exit(1);
    }
    std::println!("done");
}
