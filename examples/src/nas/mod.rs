//! Four kernels of the NAS Parallel Benchmarks (Bailey and others, NASA, 1994), written from their
//! specification. The sizes and the verification values are those that NASA publishes.

pub mod cg;
mod checksums;
pub mod ft;
pub mod is;
pub mod mg;
mod random;

use std::time::Duration;

use bsml_rt::prelude::*;

/// A problem size, from the smallest to the largest.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
#[value(rename_all = "UPPER")]
#[allow(missing_docs)]
pub enum Class {
    S,
    W,
    A,
    B,
    C,
}

/// The result of `work`, and how long the slowest processor took.
fn timed<R>(work: impl FnOnce() -> R) -> (R, Duration) {
    let (result, times) = time_par(work);
    (result, fold_direct(times, Ord::max))
}
