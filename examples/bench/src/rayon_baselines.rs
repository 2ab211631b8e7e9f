//! The same work with rayon.

use std::time::Instant;

use bsml_examples::mps::{combine, single};
use rayon::prelude::*;

use crate::{Sample, element};

pub fn mps(rounds: usize, len: usize) -> Sample {
    let list: Vec<i64> = (0..len).into_par_iter().map(|i| element(i) as i64 >> 40).collect();
    let best = || {
        let parts = list.par_iter().fold(|| (0, 0), |summary, x| combine(summary, single(x)));
        parts.reduce(|| (0, 0), combine).0
    };
    let start = Instant::now();
    let result = (0..rounds).map(|_| best() as u64).sum();
    Sample { seconds: start.elapsed().as_secs_f64(), result }
}

pub fn sort(_rounds: usize, len: usize) -> Sample {
    let mut list: Vec<u64> = (0..len).into_par_iter().map(element).collect();
    let start = Instant::now();
    list.par_sort_unstable();
    Sample { seconds: start.elapsed().as_secs_f64(), result: crate::ordered_hash(0, &list) }
}
