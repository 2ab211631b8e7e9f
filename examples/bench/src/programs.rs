//! Our side of each benchmark, in the public language. Each returns the time of `rounds` rounds,
//! and the sum of the processors' results.

use std::time::{Duration, Instant};

use bsml_examples::{mps::mps_par, nas};
use bsml_rt::prelude::*;

use crate::{Sample, arrays, data, element, ordered_hash};

/// Rounds before the clock starts; the C side has as many.
pub const WARM_UP: usize = 3;

/// Runs the program of this name.
#[bsp]
pub fn run(name: &str, rounds: usize, size: usize) -> Sample {
    if let Some(sample) = crate::owning::run(name, rounds, size) {
        return sample;
    }
    let program = match name {
        "ring" => ring,
        "four_shifts" => four_shifts,
        "project" => project,
        "dynamic" => dynamic,
        "shift_block" => shift_block,
        "broadcast" => broadcast,
        "pairs" => data::list::<(u64, f64)>,
        "padded_pairs" => data::list::<(u32, f64)>,
        "points" => data::list::<[f64; 3]>,
        "bodies" => data::list::<data::Body>,
        "borrowed_bodies" => data::borrowed_list::<data::Body>,
        "cells" => data::list::<data::Cell>,
        "atoms" => data::list::<data::Atom>,
        "structs" => data::list::<data::Particle>,
        "structs_as_bytes" => data::structs_as_bytes,
        "field" => data::field,
        "all_to_all" => all_to_all,
        "allreduce" => sum_of_lists,
        "three_reductions" => three_reductions,
        "overlap" => overlap,
        "nas_is" => nas_is,
        "nas_cg" => nas_cg,
        "mps" => mps,
        "sort_par" => sort,
        "heat" => arrays::heat,
        "seven_points" => arrays::seven_points,
        "star" => arrays::star,
        "redistribute" => arrays::redistribute,
        "write_npy" => arrays::write_npy,
        "read_npy" => arrays::read_npy,
        "nas_mg" => arrays::nas_mg,
        "nas_ft" => arrays::nas_ft,
        _ => panic!("no program `{name}`"),
    };
    program(rounds, size)
}

/// Times `rounds` applications of `round`.
#[bsp]
pub fn timed<S>(
    warm_up: usize,
    rounds: usize,
    state: S,
    mut round: impl FnMut(S) -> S,
) -> (f64, S) {
    let mut repeat = |count, state| (0..count).fold(state, |state, _| round(state));
    let state = repeat(warm_up, state);
    barrier();
    let start = Instant::now();
    let state = repeat(rounds, state);
    barrier();
    (once!(start.elapsed().as_secs_f64()), state)
}

#[bsp]
pub fn sample(seconds: f64, results: Par<u64>) -> Sample {
    Sample { seconds, result: proj!(results).into_iter().fold(0, u64::wrapping_add) }
}

pub fn step(got: u64) -> u64 {
    got.wrapping_mul(3).wrapping_add(pid() as u64)
}

fn previous() -> usize {
    pid().checked_sub(1).unwrap_or(bsp_p() - 1)
}

#[bsp(phases = 1)]
fn ring(rounds: usize, _: usize) -> Sample {
    let (seconds, x) = timed(WARM_UP, rounds, par!(pid() as u64), |x| {
        let got = put!(|dst, x| (dst == (pid() + 1) % bsp_p()).then_some(x));
        par!(|got| step(got[previous()]))
    });
    sample(seconds, x)
}

#[bsp(phases = 1)]
fn four_shifts(rounds: usize, _: usize) -> Sample {
    let (seconds, x) = timed(WARM_UP, rounds, par!([pid() as u64, 1, 2, 3]), |x| {
        let a = put!(|dst, &x| (dst == (pid() + 1) % bsp_p()).then_some(x[0]));
        let b = put!(|dst, &x| (dst == (pid() + 1) % bsp_p()).then_some(x[1]));
        let c = put!(|dst, &x| (dst == (pid() + 1) % bsp_p()).then_some(x[2]));
        let d = put!(|dst, &x| (dst == (pid() + 1) % bsp_p()).then_some(x[3]));
        par!(|a, b, c, d| [&a, &b, &c, &d].map(|got| step(got[previous()])))
    });
    sample(seconds, par!(|x| x[0] ^ x[1] ^ x[2] ^ x[3]))
}

#[bsp]
fn project(rounds: usize, _: usize) -> Sample {
    let (seconds, x) = timed(WARM_UP, rounds, par!(pid() as u64), |x| {
        let all = proj!(x);
        par!(step(all[previous()]))
    });
    sample(seconds, x)
}

#[bsp]
fn dynamic(rounds: usize, _: usize) -> Sample {
    let target = par!((pid() + 1) % bsp_p());
    let (seconds, x) = timed(WARM_UP, rounds, par!(pid() as u64), |x| {
        let got = put!(|dst, &target, x| (dst == *target).then_some(x));
        par!(|got| step(got[previous()]))
    });
    sample(seconds, x)
}

pub fn words(bytes: usize) -> Vec<u64> {
    (0..bytes / 8).map(|i| (i + pid()) as u64).collect()
}

pub fn total(words: impl IntoIterator<Item = u64>) -> u64 {
    words.into_iter().fold(0, u64::wrapping_add)
}

#[bsp]
fn shift_block(rounds: usize, bytes: usize) -> Sample {
    let (seconds, block) = timed(WARM_UP, rounds, par!(words(bytes)), |block| {
        let mut block = shift(block, 1);
        par!(|&mut block| block[0] = step(block[0]));
        block
    });
    sample(seconds, par!(|block| total(block)))
}

#[bsp]
fn broadcast(rounds: usize, bytes: usize) -> Sample {
    let (seconds, block) = timed(WARM_UP, rounds, par!(words(bytes)), |block| {
        let mut block = bcast_direct(block, 0).expect("0 is a processor");
        par!(|&mut block| block[0] = step(block[0]).wrapping_add(1));
        block
    });
    sample(seconds, par!(|block| total(block)))
}

/// Parts of at most `bytes`, whose lengths change from round to round.
#[bsp]
fn all_to_all(rounds: usize, bytes: usize) -> Sample {
    let (source, most) = (par!(words(bsp_p() * bytes)), bytes / 8);
    let add =
        |sum: u64, part: &[u64]| sum.wrapping_mul(3).wrapping_add(part[0] + part[part.len() - 1]);
    let (seconds, (_, sum)) = timed(WARM_UP, rounds, (0, par!(0_u64)), |(round, sum)| {
        let parts = put!(|dst, &source| {
            let len = most - (round * 7919 + pid() * 104_729 + dst * 1_299_709) % (most / 64);
            Some(&source[dst * most..][..len])
        });
        (round + 1, par!(|parts, sum| parts.iter().fold(sum, |sum, (_, part)| add(sum, part))))
    });
    sample(seconds, sum)
}

#[bsp]
fn sum_of_lists(rounds: usize, bytes: usize) -> Sample {
    let (seconds, sums) = timed(WARM_UP, rounds, Vec::new(), |_| {
        allreduce(par!((0..bytes / 8).map(|i| (i % 8 + pid()) as f64).collect()), |a, b| a + b)
    });
    sample(seconds, par!(total((0..).zip(&sums).map(|(i, &x)| i * x as u64))))
}

#[bsp]
fn three_reductions(rounds: usize, bytes: usize) -> Sample {
    let mut list = par!(words(bytes));
    let (seconds, result) = timed(WARM_UP, rounds, 0_u64, |result| {
        let (sum, (greatest, parity)) = superpose(
            || reduce_par(&list, 0, |a, b| a + b),
            || superpose(|| reduce_par(&list, 0, u64::max), || reduce_par(&list, 0, |a, b| a ^ b)),
        );
        let result = result.wrapping_mul(3).wrapping_add(sum + greatest + parity);
        par!(|&mut list| list[0] = result % 1000);
        result
    });
    sample(seconds, par!(result))
}

/// Stands for the interior of a stencil. It is as long on any machine, and in both languages.
fn compute() {
    let start = Instant::now();
    while start.elapsed() < Duration::from_micros(2500) {}
}

#[bsp]
fn overlap(rounds: usize, bytes: usize) -> Sample {
    let (seconds, halo) = timed(WARM_UP, rounds, par!(words(bytes)), |halo| {
        let got = put!(|dst, halo| (dst == (pid() + 1) % bsp_p()).then_some(halo));
        par!(compute());
        par!(|got| {
            let mut halo = got.single();
            halo[0] = step(halo[0]);
            halo
        })
    });
    sample(seconds, par!(|halo| total(halo)))
}

pub const CLASSES: [nas::Class; 3] = [nas::Class::S, nas::Class::W, nas::Class::A];

#[bsp]
fn nas_is(_once: usize, class: usize) -> Sample {
    let (ranks, time) = nas::is::run(CLASSES[class]).expect("IS verifies");
    Sample { seconds: time.as_secs_f64(), result: total(ranks.into_iter().map(u64::from)) }
}

#[bsp]
fn nas_cg(_once: usize, class: usize) -> Sample {
    let (zeta, time) = nas::cg::run(CLASSES[class]).expect("CG verifies");
    Sample { seconds: time.as_secs_f64(), result: (zeta * 1e9).round() as u64 }
}

#[bsp]
fn mps(rounds: usize, len: usize) -> Sample {
    let list = distribute(len, |i| element(i) as i64 >> 40);
    let (seconds, result) = timed(0, rounds, 0, |sum| sum + mps_par(&list) as u64);
    Sample { seconds, result }
}

#[bsp]
fn sort(rounds: usize, len: usize) -> Sample {
    let (seconds, sorted) = timed(0, rounds, distribute(len, element), sort_par);
    let lens = proj!(par!(|&sorted| sorted.len()));
    sample(seconds, par!(|sorted| ordered_hash(lens[..pid()].iter().sum(), &sorted)))
}
