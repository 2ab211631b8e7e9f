//! A clock may be read, as long as it decides nothing about communication.

use std::time::{Duration, Instant};

use bsml_rt::prelude::*;

struct Solver {
    started: Instant,
    rounds: usize,
}

impl Solver {
    fn elapsed(&self) -> usize {
        self.rounds
    }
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
    let (total, _time) = {
        let start = Instant::now();
        (2, start.elapsed())
    };
    while solver.elapsed() < total {
        barrier();
    }
    let mut seed = std::process::id();
    seed = once!(seed);
    if seed > 0 {
        allowed();
    }
}
