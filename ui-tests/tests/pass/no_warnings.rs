//! Generated code raises no lint, and hides no use of a name.
#![deny(warnings, missing_docs, unused_qualifications, unused_results, unused_import_braces)]
#![forbid(unsafe_code, unused_mut, unreachable_patterns)]
#![forbid(overflowing_literals, irrefutable_let_patterns)]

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

/// Out of their places, these literals would overflow, and this `let` would stand alone.
#[bsp]
fn parts(wide: u64, far: Option<usize>, pair: (usize, i8)) -> usize {
    let literals = put!(|dst| {
        let limit = 5_000_000_000 - 1;
        (wide + 4_000_000_000 < limit && pair.1 > -128 && dst == pair.0).then_some(wide ^ 0xffff_ffff_ffff)
    });
    let chain = put!(|dst| {
        if dst > 0 && let before = dst - 1 && before == pid() && let Some(far) = far {
            Some(far + before)
        } else {
            None
        }
    });
    proj!(par!(|literals, chain| literals.len() + chain.len()))[0]
}

#[bsp]
fn main() {
    assert_eq!(parts(1, Some(2), (0, 0)), bsp_p());
    let v = par!(pid());
    if guards(&v) == 0 {
        pending_before_divergence(&v);
        let _ = pending_before_a_panic(&v);
        process::exit(1);
    }
    std::println!("done");
}
