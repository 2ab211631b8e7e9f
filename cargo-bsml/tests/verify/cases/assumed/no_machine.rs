// No machine is running.
use bsml_rt::prelude::*;

#[ensures(true)]
fn main() {
    let v = mkpar(|i| i);
    assert!(proj(v).len() == bsp_p());
}
