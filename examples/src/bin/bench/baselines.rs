//! The programs to match: C with MPI, from `baselines.c`, and rayon.
#![allow(unsafe_code)] // Declaring C functions.

use std::time::Instant;

use bsml_examples::mps::{combine, single};
use rayon::prelude::*;

use crate::{Sample, element};

unsafe extern "C" {
    pub safe fn c_ring(rounds: usize, unused: usize) -> Sample;
    pub safe fn c_four_shifts(rounds: usize, nonblocking: usize) -> Sample;
    pub safe fn c_allgather(rounds: usize, unused: usize) -> Sample;
    pub safe fn c_dynamic(rounds: usize, unused: usize) -> Sample;
    pub safe fn c_shift(rounds: usize, bytes: usize) -> Sample;
    pub safe fn c_broadcast(rounds: usize, bytes: usize) -> Sample;
    pub safe fn c_heat(rounds: usize, width: usize) -> Sample;
}

pub fn rayon_mps(rounds: usize, len: usize) -> Sample {
    let list: Vec<i64> = (0..len).into_par_iter().map(|i| element(i) as i64 >> 40).collect();
    let best = || {
        let parts = list.par_iter().fold(|| (0, 0), |summary, x| combine(summary, single(x)));
        parts.reduce(|| (0, 0), combine).0
    };
    let start = Instant::now();
    let result = (0..rounds).map(|_| best() as u64).sum();
    Sample { seconds: start.elapsed().as_secs_f64(), result }
}

pub fn rayon_sort(_rounds: usize, len: usize) -> Sample {
    let mut list: Vec<u64> = (0..len).into_par_iter().map(element).collect();
    let start = Instant::now();
    list.par_sort_unstable();
    Sample { seconds: start.elapsed().as_secs_f64(), result: crate::ordered_hash(0, &list) }
}
