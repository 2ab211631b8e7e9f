//! Measuring `g`, `l` and `r`.

use std::hint::black_box;
use std::time::{Duration, Instant};

use super::Parameters;
use crate::{barrier, bsp, bsp_p, pid};

/// The h of the relation that gives `g`: large enough to dwarf `l`, and to leave the nearest caches.
const H: usize = 1 << 20;

/// The most processors that each sends to in it.
const PARTNERS: usize = 8;

/// The length of the vectors that give `r`, which stay in the nearest cache.
const LENGTH: usize = 1024;

/// The median time of one `round`, over batches that take about `budget` together.
#[bsp]
fn seconds_per(budget: Duration, mut round: impl FnMut()) -> f64 {
    const BATCHES: usize = 7;
    let mut batch = |rounds: u32| {
        let start = Instant::now();
        (0..rounds).for_each(|_| round());
        proj!(par!(start.elapsed())).into_iter().max().unwrap_or_default()
    };
    let mut rounds = 1;
    batch(rounds);
    while batch(rounds) < budget / (2 * BATCHES as u32) {
        rounds *= 2;
    }
    let mut times = [(); BATCHES].map(|()| batch(rounds));
    times.sort_unstable();
    times[BATCHES / 2].as_secs_f64() / f64::from(rounds)
}

/// Measures the machine for about `budget`. With one processor, nothing travels and `g` is 0.
#[bsp]
pub fn measure(budget: Duration) -> Parameters {
    let (p, budget) = (bsp_p(), budget / 3);
    let l = seconds_per(budget, barrier);

    let partners = PARTNERS.min(p - 1);
    let block = par!(vec![1_u8; H / partners.max(1)]);
    let relation = || {
        put!(|dst, &block| ((dst + p - pid() - 1) % p < partners).then_some(&block[..]));
    };
    let g = if p == 1 { 0.0 } else { seconds_per(budget, relation) / H as f64 };

    let mut vectors = par!((vec![1.0_f64; LENGTH], vec![0.0_f64; LENGTH]));
    let axpy = || {
        par!(|&mut vectors| {
            let (x, y) = black_box(vectors);
            y.iter_mut().zip(x).for_each(|(y, x)| *y += 0.5 * *x);
        });
    };
    Parameters { g, l, r: 2.0 * LENGTH as f64 / seconds_per(budget, axpy) }
}
