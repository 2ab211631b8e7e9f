//! Our side of the benchmarks of arrays. The baselines are in `arrays.c`, `nas_grids.c` and `summa.py`.

use std::path::{Path, PathBuf};
use std::process::Command;

use bsml_examples::{heat, nas};
use bsml_rt::array::{Grid, Tile};
use bsml_rt::prelude::*;

use crate::programs::{CLASSES, WARM_UP, sample, timed, total};
use crate::{Sample, commands, job};

/// The length of a row of the array in a file.
const FILE_ROW: usize = 8192;

/// The first value of a cell, or of a ghost in the border.
fn initial<const N: usize>(cell: [isize; N]) -> f64 {
    (1 + cell.iter().fold(0, |sum, x| 7 * sum + x + 2) % 10) as f64
}

fn filled<const N: usize>(grid: &Grid<N>) -> Par<Tile<f64, N>> {
    let mut a = grid.tiles(initial);
    grid.set_border(&mut a, initial);
    a
}

/// The result is the sum of the cells' bits.
#[bsp]
fn bits<const N: usize>(seconds: f64, a: Par<Tile<f64, N>>) -> Sample {
    sample(seconds, par!(|a| total(a.cells().map(|cell| a[cell].to_bits()))))
}

#[bsp]
pub fn heat(rounds: usize, side: usize) -> Sample {
    let grid = heat::grid(side, side);
    let mut plate = filled(&grid);
    heat::steps(&grid, &mut plate, WARM_UP);
    let (seconds, ()) = timed(0, 1, (), |()| heat::steps(&grid, &mut plate, rounds));
    bits(seconds, plate)
}

#[bsp]
pub fn seven_points(rounds: usize, side: usize) -> Sample {
    let grid = Grid::new([side; 3]).halo(1);
    let mut cube = filled(&grid);
    let mut sweep = |steps| {
        grid.iterate(&mut cube, steps, |u| {
            let around = (u[[-1, 0, 0]] + u[[1, 0, 0]]) + (u[[0, -1, 0]] + u[[0, 1, 0]]);
            0.4 * u[[0, 0, 0]] + 0.1 * (around + (u[[0, 0, -1]] + u[[0, 0, 1]]))
        });
    };
    sweep(WARM_UP);
    let (seconds, ()) = timed(0, 1, (), |()| sweep(rounds));
    bits(seconds, cube)
}

/// The stencil of the Parallel Research Kernels, which adds to its output and then changes its input.
#[bsp]
pub fn star(rounds: usize, side: usize) -> Sample {
    let grid = Grid::new([side; 2]).halo(2);
    let (mut input, mut output) = (filled(&grid), grid.tiles(|_| 0.0));
    let (seconds, ()) = timed(WARM_UP, rounds, (), |()| {
        grid.stencil(&mut input, &mut output, |u, out| {
            let difference = |d: isize| (u[[d, 0]] - u[[-d, 0]]) + (u[[0, d]] - u[[0, -d]]);
            *out += 0.25 * difference(1) + 0.125 * difference(2);
        });
        par!(|&mut input| input.view_mut().map_inplace(|x| *x += 1.0));
    });
    bits(seconds, output)
}

/// From rows to columns and back.
#[bsp]
pub fn redistribute(rounds: usize, side: usize) -> Sample {
    let (rows, columns) = (Grid::new([side; 2]).whole(1), Grid::new([side; 2]).whole(0));
    let (seconds, a) = timed(WARM_UP, rounds, rows.tiles(initial), |a| {
        let mut a = rows.redistribute(a, &columns);
        par!(|&mut a| a.view_mut()[[side - 1, 0]] += 1.0);
        columns.redistribute(a, &rows)
    });
    let weighted = |[i, j]: [isize; 2], value: f64| (3 * i + j) as u64 * value as u64;
    sample(seconds, par!(|a| total(a.cells().map(|cell| weighted(cell, a[cell])))))
}

/// Writes an array and reads it back. Gives the time of each, and what was read.
#[bsp]
fn through_a_file(rows: usize) -> ([f64; 2], Par<Tile<f64, 2>>) {
    let socket = PathBuf::from(std::env::var_os(job::SOCKET).expect("the driver names a socket"));
    let (grid, path) = (Grid::new([rows, FILE_ROW]).whole(1), socket.with_file_name("array.npy"));
    let a = grid.tiles(initial);
    let (writing, ()) =
        timed(0, 1, (), |()| grid.write_npy(&a, &path).expect("the folder has room"));
    drop(a);
    let (reading, a) = timed(0, 1, None, |_| grid.read_npy(&path).ok());
    once!(std::fs::remove_file(&path).expect("the file is ours"));
    ([writing, reading], a.expect("the file can be read"))
}

pub fn write_npy(_once: usize, rows: usize) -> Sample {
    let ([seconds, _], a) = through_a_file(rows);
    bits(seconds, a)
}

pub fn read_npy(_once: usize, rows: usize) -> Sample {
    let ([_, seconds], a) = through_a_file(rows);
    bits(seconds, a)
}

pub fn nas_mg(_once: usize, class: usize) -> Sample {
    let (norm, time) = nas::mg::run(CLASSES[class]).expect("MG verifies");
    Sample { seconds: time.as_secs_f64(), result: (norm * 1e14).round() as u64 }
}

pub fn nas_ft(_once: usize, class: usize) -> Sample {
    let (sum, time) = nas::ft::run(CLASSES[class]).expect("FT verifies");
    Sample { seconds: time.as_secs_f64(), result: ((sum.re + sum.im) * 1e6).round() as u64 }
}

/// The first ten digits.
fn rounded(norm: &str) -> u64 {
    let norm: f64 = norm.trim().parse().expect("it prints a norm");
    (norm / 10_f64.powf(norm.log10().floor() - 9.0)).round() as u64
}

pub fn summa(_folder: &Path, size: usize) -> Sample {
    let (seconds, norm) =
        commands::run(commands::example("summa").args(["--fast", "--size", &size.to_string()]));
    Sample { seconds, result: rounded(&norm) }
}

/// Starting Python and importing numpy are not timed.
pub fn numpy_product(_folder: &Path, size: usize) -> Sample {
    let mut python = Command::new(std::env::var("PYTHON").unwrap_or("/usr/bin/python3".into()));
    python.arg(job::source("summa.py")).arg(size.to_string()).env("OPENBLAS_NUM_THREADS", "2");
    let (_, printed) = commands::run(&mut python);
    let (seconds, norm) = printed.split_once(' ').expect("it prints a time and a norm");
    Sample { seconds: seconds.parse().expect("it prints a time"), result: rounded(norm) }
}
