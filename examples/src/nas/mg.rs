//! MG, multigrid: V-cycles for Poisson's equation A u = v on a periodic cube.

use std::time::Duration;

use anyhow::{Result, ensure};
use bsml_rt::array::{Grid, Tile};
use bsml_rt::prelude::*;

use super::random::Random;
use super::{Class, timed};

type Cell = [isize; 3];

/// The weights of a cell, and of its neighbours across a face, an edge and a corner.
type Weights = [f64; 4];

const LAPLACIAN: Weights = [-8.0 / 3.0, 0.0, 1.0 / 6.0, 1.0 / 12.0];
const RESTRICTION: Weights = [0.5, 0.25, 0.125, 0.0625];

/// The weighted sum of the 27 values `at` the offsets around a cell.
#[inline(always)]
fn weigh(weights: Weights, at: impl Fn(Cell) -> f64) -> f64 {
    let mut sums = [0.0; 4];
    for k in [-1, 0, 1] {
        let away = usize::from(k != 0);
        sums[away] += at([0, 0, k]);
        sums[away + 1] += (at([-1, 0, k]) + at([1, 0, k])) + (at([0, -1, k]) + at([0, 1, k]));
        sums[away + 2] += (at([-1, -1, k]) + at([-1, 1, k])) + (at([1, -1, k]) + at([1, 1, k]));
    }
    (weights[0] * sums[0] + weights[1] * sums[1]) + (weights[2] * sums[2] + weights[3] * sums[3])
}

/// One grid, with a solution or a correction `u`, and the residual `r`.
struct Level {
    grid: Grid<3>,
    u: Par<Tile<f64, 3>>,
    r: Par<Tile<f64, 3>>,
}

impl Level {
    /// r = v − A u, where v is zero but for its `charges`.
    #[bsp]
    fn residual(&mut self, charges: &[(Cell, f64)]) {
        self.grid
            .stencil(&mut self.u, &mut self.r, |u, r| *r = -weigh(LAPLACIAN, |offset| u[offset]));
        par!(|&mut self.r| for &(cell, charge) in charges {
            if self.grid.owner(cell) == pid() {
                r[cell] += charge;
            }
        });
    }

    /// Starts a correction for the residual of the `fine` level.
    #[bsp]
    fn restrict(&mut self, fine: &mut Level) {
        fine.grid.update_halos(&mut fine.r);
        let above = &fine.r;
        par!(|&mut self.u, &mut self.r, above| {
            u.view_mut().fill(0.0);
            for cell in r.cells() {
                let [i, j, k] = cell.map(|x| 2 * x + 1);
                r[cell] = weigh(RESTRICTION, |[a, b, c]| above[[i + a, j + b, k + c]]);
            }
        });
    }

    /// Adds the correction of the `coarse` level to `u`.
    #[bsp]
    fn interpolate(&mut self, coarse: &mut Level) {
        coarse.grid.update_halos(&mut coarse.u);
        let below = &coarse.u;
        par!(|&mut self.u, below| {
            // An odd cell lies on a coarse one, and an even cell between two.
            let sides = |x: isize| [(x - 1) >> 1, x >> 1];
            let ([planes, rows, columns], mut line) = (u.block(), Vec::new());
            let (first, last) = (sides(columns.start)[0], sides(columns.end)[0]);
            let places = planes.flat_map(|i| rows.clone().map(move |j| (sides(i), sides(j))));
            for (mut row, ([a, b], [c, d])) in u.view_mut().rows_mut().into_iter().zip(places) {
                let across = |k| (below[[a, c, k]] + below[[a, d, k]]) + (below[[b, c, k]] + below[[b, d, k]]);
                line.clear();
                line.extend((first..last + 1).map(across));
                for (value, k) in row.iter_mut().zip(columns.clone()) {
                    let [left, right] = sides(k).map(|k| line[(k - first) as usize]);
                    *value += 0.125 * (left + right);
                }
            }
        });
    }
}

/// Improves `u` on the first of the `levels`. Only the finest level has `charges`; on the others, v is
/// the residual as it stands.
#[bsp]
fn v_cycle(levels: &mut [Level], smoother: Weights, charges: Option<&[(Cell, f64)]>) {
    let (level, coarser) = levels.split_first_mut().expect("there is a level");
    if !coarser.is_empty() {
        coarser[0].restrict(level);
        v_cycle(coarser, smoother, None);
        level.interpolate(&mut coarser[0]);
        match charges {
            Some(charges) => level.residual(charges),
            None => level.grid.stencil(&mut level.u, &mut level.r, |u, r| {
                *r -= weigh(LAPLACIAN, |offset| u[offset])
            }),
        }
    }
    level
        .grid
        .stencil(&mut level.r, &mut level.u, move |r, u| *u += weigh(smoother, |offset| r[offset]));
}

/// Each cell of the cube draws a random number. The ten least get a charge of −1, and the ten greatest +1.
#[bsp]
fn charges(side: usize) -> Vec<(Cell, f64)> {
    let keep_ends = |draws: &mut Vec<(f64, usize)>| {
        draws.sort_by(|a, b| a.0.total_cmp(&b.0));
        if draws.len() > 20 {
            draws.drain(10..draws.len() - 10);
        }
    };
    let candidates = par!({
        let indices = block_range(side.pow(3), pid());
        let (mut random, mut ends) = (Random::after(indices.start), Vec::<(f64, usize)>::new());
        for (draw, index) in indices.map(|index| (random.draw(), index)) {
            if ends.len() < 20 || draw < ends[9].0 || ends[10].0 < draw {
                ends.push((draw, index));
                keep_ends(&mut ends);
            }
        }
        ends
    });
    let mut ends = to_list(&candidates);
    keep_ends(&mut ends);
    let cell =
        |index: usize| [index / side / side, index / side % side, index % side].map(|x| x as isize);
    (0..20).map(|rank| (cell(ends[rank].1), if rank < 10 { -1.0 } else { 1.0 })).collect()
}

/// Runs the benchmark. Gives the norm of the last residual, and the time of the cycles.
///
/// # Errors
///
/// If the norm is not the published one.
#[bsp]
pub fn run(class: Class) -> Result<(f64, Duration)> {
    let (small, large) =
        ([-3.0 / 8.0, 1.0 / 32.0, -1.0 / 64.0, 0.0], [-3.0 / 17.0, 1.0 / 33.0, -1.0 / 61.0, 0.0]);
    let (side, cycles, smoother, published) = match class {
        Class::S => (32, 4, small, 0.5307707005734e-4),
        Class::W => (128, 4, small, 0.6467329375339e-5),
        Class::A => (256, 4, small, 0.2433365309069e-5),
        Class::B => (256, 20, large, 0.1800564401355e-5),
        Class::C => (512, 20, large, 0.5706732285740e-6),
    };
    let finest = Grid::new([side; 3]).halo(1).periodic([true; 3]);
    let grids =
        std::iter::successors(Some(finest), |grid| (grid.shape()[0] > 2).then(|| grid.coarsen()));
    let level = |grid: Grid<3>| Level { u: grid.tiles(|_| 0.0), r: grid.tiles(|_| 0.0), grid };
    let (mut levels, charges) = (grids.map(level).collect::<Vec<_>>(), charges(side));

    let ((), time) = timed(|| {
        levels[0].residual(&charges);
        for _ in 0..cycles {
            v_cycle(&mut levels, smoother, Some(&charges));
            levels[0].residual(&charges);
        }
    });
    let r = &levels[0].r;
    let squares = fold_direct(par!(|r| r.view().fold(0.0, |sum, x| sum + x * x)), |a, b| a + b);
    let norm = (squares / side.pow(3) as f64).sqrt();
    ensure!((norm / published - 1.0).abs() < 1e-8, "the norm is {norm:e}, not {published:e}");
    Ok((norm, time))
}
