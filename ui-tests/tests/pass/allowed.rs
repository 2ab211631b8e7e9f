//! What a statement allows holds for the compiler's copies of it too.
#![deny(warnings)]

use bsml_rt::prelude::*;

#[bsp]
fn main() {
    let offset = bsp_p() - 1;
    let inbox = put!(|dst| {
        #[allow(overflowing_literals)]
        let mask = 0xffff_ffff_i32;
        #[expect(irrefutable_let_patterns, reason = "it is tried")]
        let to = if let next = offset + 1 { next - bsp_p() } else { 1 };
        (dst as i32 & mask == to as i32).then_some(1)
    });
    assert_eq!(proj!(par!(|inbox| inbox.len()))[0], bsp_p());
}
