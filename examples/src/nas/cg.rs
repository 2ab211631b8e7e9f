//! CG: an eigenvalue of a random sparse matrix, by inverse iteration with conjugate gradients.

use std::ops::Range;
use std::time::Duration;

use anyhow::{Result, ensure};
use bsml_rt::prelude::*;

use super::random::Random;
use super::{Class, timed};

/// The steps of the conjugate gradient in one iteration.
const STEPS: usize = 25;

/// The least eigenvalue of the matrix before it is shifted.
const CONDITION: f64 = 0.1;

/// In even blocks, like the rows of the matrix.
type Vector = Par<Vec<f64>>;

/// A processor's rows, compressed.
struct Rows {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

/// A row's columns are all over the vector, so every processor gets the whole of it.
#[bsp]
fn multiply(a: &Par<Rows>, x: &Vector, product: &mut Vector) {
    let x = to_list(x);
    par!(|a, product| for (sum, row) in product.iter_mut().zip(a.starts.windows(2)) {
        let entries = a.values[row[0]..row[1]].iter().zip(&a.columns[row[0]..row[1]]);
        *sum = entries.map(|(value, &column)| value * x[column as usize]).sum();
    });
}

#[bsp]
fn dot(x: &Vector, y: &Vector) -> f64 {
    proj!(par!(|x, y| x.iter().zip(y).map(|(x, y)| x * y).sum::<f64>())).iter().sum()
}

/// `y` becomes `f(y, x)`, element by element.
#[bsp]
fn update(y: &mut Vector, x: &Vector, f: impl Fn(f64, f64) -> f64 + Sync) {
    par!(|y, x| y.iter_mut().zip(x).for_each(|(y, &x)| *y = f(*y, x)));
}

/// Nearly the z with A z = x, and the norm of its residual.
fn solve(a: &Par<Rows>, x: &Vector) -> (Vector, f64) {
    let (mut z, mut r, mut p, mut q) = (map_par(x, |_| 0.0), x.clone(), x.clone(), x.clone());
    let mut rho = dot(&r, &r);
    for _ in 0..STEPS {
        multiply(a, &p, &mut q);
        let alpha = rho / dot(&p, &q);
        update(&mut z, &p, |z, p| z + alpha * p);
        update(&mut r, &q, |r, q| r - alpha * q);
        let previous = std::mem::replace(&mut rho, dot(&r, &r));
        let beta = rho / previous;
        update(&mut p, &r, |p, r| r + beta * p);
    }
    multiply(a, &z, &mut r);
    update(&mut r, x, |product, x| x - product);
    (z, dot(&r, &r).sqrt())
}

/// The estimate ζ after `iterations`, and the last residual.
fn estimate(a: &Par<Rows>, problem: &Problem, iterations: usize) -> (f64, f64) {
    let mut x = distribute(problem.size, |_| 1.0);
    let mut last = (f64::NAN, f64::NAN);
    for _ in 0..iterations {
        let (z, residual) = solve(a, &x);
        last = (problem.shift + 1.0 / dot(&x, &z), residual);
        let norm = dot(&z, &z).sqrt();
        update(&mut x, &z, |_, z| z / norm);
    }
    last
}

impl Rows {
    /// These rows of a weighted sum of outer products of random sparse vectors, with a shifted
    /// diagonal. How many numbers a vector draws varies, so each processor draws them all.
    fn generate(problem: &Problem, range: Range<usize>) -> Self {
        let mut rows = vec![Vec::new(); range.len()];
        let (mut random, mut weight) = (Random::after(1), 1.0);
        let decay = CONDITION.powf(1.0 / problem.size as f64);
        for i in 0..problem.size {
            let vector = sparse_vector(problem, i, &mut random);
            for &(row, x) in vector.iter().filter(|(row, _)| range.contains(row)) {
                let products = vector.iter().map(|&(column, y)| (column as u32, weight * x * y));
                rows[row - range.start].extend(products);
            }
            weight *= decay;
        }

        let mut all = Self { starts: vec![0], columns: Vec::new(), values: Vec::new() };
        for (i, mut row) in range.zip(rows) {
            row.push((i as u32, CONDITION - problem.shift));
            row.sort_by_key(|entry| entry.0);
            for terms in row.chunk_by(|a, b| a.0 == b.0) {
                all.columns.push(terms[0].0);
                all.values.push(terms.iter().map(|term| term.1).sum());
            }
            all.starts.push(all.values.len());
        }
        all
    }
}

/// Random values at distinct random places, and then one half at place `i`.
fn sparse_vector(problem: &Problem, i: usize, random: &mut Random) -> Vec<(usize, f64)> {
    let mut vector: Vec<(usize, f64)> = Vec::new();
    while vector.len() < problem.nonzeros {
        let value = random.draw();
        let place = (random.draw() * problem.size.next_power_of_two() as f64) as usize;
        if place < problem.size && vector.iter().all(|entry| entry.0 != place) {
            vector.push((place, value));
        }
    }
    vector.retain(|entry| entry.0 != i);
    vector.push((i, 0.5));
    vector
}

struct Problem {
    size: usize,
    nonzeros: usize,
    iterations: usize,
    shift: f64,
    zeta: f64,
}

fn problem(class: Class) -> Problem {
    let (size, nonzeros, iterations, shift, zeta) = match class {
        Class::S => (1400, 7, 15, 10.0, 8.5971775078648),
        Class::W => (7000, 8, 15, 12.0, 10.362595087124),
        Class::A => (14_000, 11, 15, 20.0, 17.130235054029),
        Class::B => (75_000, 13, 75, 60.0, 22.712745482631),
        Class::C => (150_000, 15, 75, 110.0, 28.973605592845),
    };
    Problem { size, nonzeros, iterations, shift, zeta }
}

/// Runs the benchmark. Gives ζ, and the time of the iterations.
///
/// # Errors
///
/// If ζ is not the published one, to ten digits.
pub fn run(class: Class) -> Result<(f64, Duration)> {
    let problem = problem(class);
    let a = mkpar(|i| Rows::generate(&problem, block_range(problem.size, i)));
    estimate(&a, &problem, 1);
    let ((zeta, residual), time) = timed(|| estimate(&a, &problem, problem.iterations));
    ensure!(
        (zeta - problem.zeta).abs() <= 1e-10 * problem.zeta,
        "zeta is {zeta}, not {}; the last residual is {residual:e}",
        problem.zeta
    );
    Ok((zeta, time))
}
