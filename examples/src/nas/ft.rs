//! FT: a diffusion equation on a periodic box, solved with Fourier transforms in three dimensions.
//!
//! The box is cut along its first axis, so each processor transforms the other two by itself. One
//! `redistribute` cuts it along the second instead, for the transform along the first.

use std::f64::consts::PI;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use bsml_rt::array::{Grid, Tile};
use bsml_rt::prelude::*;
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftDirection, FftPlanner};

use super::random::Random;
use super::{Class, timed};

const DIFFUSIVITY: f64 = 1e-6;

/// Lines that are not contiguous are copied out, and transformed, so many at a time.
const LINES: usize = 16;

/// The transform of lines of `len` numbers.
pub fn plan(len: usize, direction: FftDirection) -> Arc<dyn Fft<f64>> {
    FftPlanner::new().plan_fft(len, direction)
}

/// Transforms the lines of `values` whose numbers are `stride` apart.
fn transform(fft: &dyn Fft<f64>, values: &mut [Complex64], stride: usize) {
    if values.is_empty() {
        return;
    } else if stride == 1 {
        return fft.process(values);
    }
    let len = fft.len();
    let mut lines = vec![Complex64::ZERO; LINES * len];
    for slab in values.chunks_mut(len * stride) {
        for first in (0..stride).step_by(LINES) {
            for (i, row) in slab.chunks(stride).enumerate() {
                (0..LINES)
                    .zip(&row[first..first + LINES])
                    .for_each(|(line, x)| lines[line * len + i] = *x);
            }
            fft.process(&mut lines);
            for (i, row) in slab.chunks_mut(stride).enumerate() {
                (0..LINES)
                    .zip(&mut row[first..first + LINES])
                    .for_each(|(line, x)| *x = lines[line * len + i]);
            }
        }
    }
}

fn values(tile: &mut Tile<Complex64, 3>) -> &mut [Complex64] {
    tile.view_mut().into_slice().expect("a tile with no halo is one slice")
}

/// Transforms along the first axis, which the tile has whole.
fn across_planes(ffts: &[Arc<dyn Fft<f64>>; 3], tile: &mut Tile<Complex64, 3>) {
    let [_, rows, columns] = tile.block();
    transform(&*ffts[0], values(tile), rows.len() * columns.len());
}

/// Transforms along the other two, a plane at a time.
fn within_planes(ffts: &[Arc<dyn Fft<f64>>; 3], tile: &mut Tile<Complex64, 3>) {
    for plane in values(tile).chunks_mut(ffts[1].len() * ffts[2].len()) {
        transform(&*ffts[2], plane, 1);
        transform(&*ffts[1], plane, ffts[2].len());
    }
}

/// Damps each wave of the spectrum by one step of time.
fn evolve(shape: [usize; 3], spectrum: &mut Tile<Complex64, 3>) {
    let damping =
        |len: usize, k: usize| (-4.0 * DIFFUSIVITY * (PI * k.min(len - k) as f64).powi(2)).exp();
    let [z, y, x] = shape.map(|len| (0..len).map(|k| damping(len, k)).collect::<Vec<_>>());
    let [planes, rows, _] = spectrum.block();
    let (z, y) = (&z, &y);
    let factors = planes.flat_map(|i| rows.clone().map(move |j| z[i as usize] * y[j as usize]));
    for (row, factor) in values(spectrum).chunks_mut(x.len()).zip(factors) {
        row.iter_mut().zip(&x).for_each(|(value, x)| *value *= factor * x);
    }
}

/// The sum of 1024 cells that the specification picks, over the number of all cells.
#[bsp]
fn checksum(grid: &Grid<3>, u: &Par<Tile<Complex64, 3>>) -> Complex64 {
    let [planes, rows, columns] = grid.shape();
    let picked = |j: usize| [5 * j % planes, 3 * j % rows, j % columns].map(|x| x as isize);
    let sums = par!(|u| (1..=1024)
        .map(picked)
        .filter(|&cell| grid.owner(cell) == pid())
        .map(|cell| u[cell])
        .sum());
    fold_direct(sums, |a: Complex64, b| a + b) / (planes * rows * columns) as f64
}

/// Runs the benchmark. Gives the last checksum, and the time of all the transforms.
///
/// # Errors
///
/// If the checksum of any step is not the published one.
#[bsp]
pub fn run(class: Class) -> Result<(Complex64, Duration)> {
    let (shape, published) = super::checksums::of(class);
    let (by_planes, by_rows) =
        (Grid::new(shape).whole(1).whole(2), Grid::new(shape).whole(0).whole(2));
    let forward = shape.map(|len| plan(len, FftDirection::Forward));
    let inverse = shape.map(|len| plan(len, FftDirection::Inverse));
    let mut u = by_planes.tiles(|_| Complex64::ZERO);
    par!(|&mut u| {
        let mut random = Random::after(2 * u.block()[0].start as usize * shape[1] * shape[2]);
        values(u).fill_with(|| Complex64::new(random.draw(), random.draw()));
    });

    let (sums, time) = timed(|| {
        par!(|&mut u| within_planes(&forward, u));
        let mut spectrum = by_planes.redistribute(u, &by_rows);
        par!(|&mut spectrum| across_planes(&forward, spectrum));
        let (mut u, mut sums) = (spectrum.clone(), Vec::new());
        for _ in published {
            par!(|&mut spectrum, &mut u| {
                evolve(shape, spectrum);
                u.clone_from(spectrum);
                across_planes(&inverse, u);
            });
            u = by_rows.redistribute(u, &by_planes);
            par!(|&mut u| within_planes(&inverse, u));
            sums.push(checksum(&by_planes, &u));
        }
        sums
    });

    for (sum, &(re, im)) in sums.iter().zip(published) {
        let expected = Complex64::new(re, im);
        ensure!((sum / expected - 1.0).norm() < 1e-12, "a checksum is {sum}, not {expected}");
    }
    Ok((sums[sums.len() - 1], time))
}
