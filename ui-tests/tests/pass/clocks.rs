//! A clock may be read, as long as it decides nothing about communication.

use std::time::{Duration, Instant};

use bsml_rt::prelude::*;

struct Solver {
    started: Instant,
    rounds: usize,
}

#[bsp(allow_divergence)]
fn allowed() {
    if Instant::now().elapsed() < Duration::MAX {
        barrier();
    }
}

#[bsp]
fn main() {
    let start = Instant::now();
    while once!(start.elapsed() < Duration::from_millis(2)) {
        barrier();
    }
    let solver = Solver { started: Instant::now(), rounds: 2 };
    let (rounds, took) = (solver.rounds, start.elapsed());
    for _ in 0..rounds {
        barrier();
        if took > Duration::from_secs(100) {
            eprintln!("slow: {:?}", solver.started.elapsed());
        }
    }
    let mut seed = std::process::id();
    seed = once!(seed);
    if seed > 0 {
        allowed();
    }
}
