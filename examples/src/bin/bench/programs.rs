//! Our side of each benchmark, in the public language. Each returns the time of `rounds` rounds,
//! and the sum of the processors' results.

use std::time::Instant;

use bsml_examples::{heat, mps::mps_par};
use bsml_rt::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{Sample, element, ordered_hash};

/// Rounds before the clock starts; the C side has as many.
const WARM_UP: usize = 3;

/// Runs the program of this name.
#[bsp]
pub fn run(name: &str, rounds: usize, size: usize) -> Sample {
    let program = match name {
        "ring" => ring,
        "four_shifts" => four_shifts,
        "project" => project,
        "dynamic" => dynamic,
        "shift_block" => shift_block,
        "broadcast" => broadcast,
        "structs" => structs::<Particle>,
        "structs_as_bytes" => structs_as_bytes,
        "mps" => mps,
        "sort" => sort,
        "heat" => heat,
        _ => panic!("no program `{name}`"),
    };
    program(rounds, size)
}

/// Times `rounds` applications of `round`.
#[bsp]
fn timed<S>(warm_up: usize, rounds: usize, state: S, mut round: impl FnMut(S) -> S) -> (f64, S) {
    let mut repeat = |count, state| (0..count).fold(state, |state, _| round(state));
    let state = repeat(warm_up, state);
    barrier();
    let start = Instant::now();
    let state = repeat(rounds, state);
    barrier();
    (once!(start.elapsed().as_secs_f64()), state)
}

#[bsp]
fn sample(seconds: f64, results: Par<u64>) -> Sample {
    Sample { seconds, result: proj!(results).into_iter().fold(0, u64::wrapping_add) }
}

fn step(got: u64) -> u64 {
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

fn words(bytes: usize) -> Vec<u64> {
    (0..bytes / 8).map(|i| (i + pid()) as u64).collect()
}

fn total(words: impl IntoIterator<Item = u64>) -> u64 {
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

#[derive(Clone, Copy, Serialize, Deserialize, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Particle {
    id: u64,
    position: [f64; 2],
}

/// The same, as a type of its own, since `send_as_bytes` holds for the rest of a run.
#[derive(Clone, Copy, Serialize, Deserialize, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
struct RawParticle(Particle);

#[bsp]
fn structs<T: Message + bytemuck::Pod>(rounds: usize, bytes: usize) -> Sample {
    let particles = par!(bytemuck::cast_slice::<u64, T>(&words(bytes)).to_vec());
    let (seconds, particles) = timed(WARM_UP, rounds, particles, |particles| {
        let mut particles = shift(particles, 1);
        par!(|&mut particles| {
            let first: &mut Particle = bytemuck::cast_mut(&mut particles[0]);
            first.id = step(first.id);
        });
        particles
    });
    sample(seconds, par!(|particles| total(bytemuck::cast_slice(&particles).iter().copied())))
}

#[bsp]
fn structs_as_bytes(rounds: usize, bytes: usize) -> Sample {
    bsml_rt::send_as_bytes::<RawParticle>();
    structs::<RawParticle>(rounds, bytes)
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

#[bsp]
fn heat(rounds: usize, width: usize) -> Sample {
    let mut plate =
        heat::initialise(width, width, |row, column| (1 + (row * 7 + column) % 10) as f64);
    heat::steps(&mut plate, WARM_UP);
    let (seconds, ()) = timed(0, 1, (), |()| heat::steps(&mut plate, rounds));
    let blocks = plate.blocks;
    sample(seconds, par!(|blocks| total(blocks.rows().flatten().map(|cell| cell.to_bits()))))
}
