//! `setup` runs once in a process, before any processor starts.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use bsml_rt::prelude::*;

static CALLS: AtomicUsize = AtomicUsize::new(0);

mod process {
    pub fn prepare() {
        std::panic::set_hook(Box::new(|_| {}));
        assert!(std::panic::catch_unwind(bsml_rt::bsp_p).is_err(), "a machine is running");
        drop(std::panic::take_hook());
        super::CALLS.fetch_add(1, super::SeqCst);
    }
}

#[bsp(setup = process::prepare)]
fn main() {
    assert!(proj!(par!(CALLS.load(SeqCst))).iter().all(|&calls| calls == 1));
    if supersteps() == 1 {
        main();
    }
}
