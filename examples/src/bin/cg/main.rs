//! Conjugate gradients for a symmetric positive definite matrix in a Matrix Market file.

mod system;

use std::path::PathBuf;

use anyhow::{Result, anyhow, bail, ensure};
use bsml_examples::command::{Encoding, Failure, arguments, positive};
use bsml_examples::progress::Progress;
use bsml_examples::sparse::{Matrix, Vector, dot};
use bsml_rt::prelude::*;

fn total(parts: Vec<f64>) -> f64 {
    parts.iter().sum()
}

/// Solves `a x = b`, with the diagonal as preconditioner, and counts the iterations.
///
/// The textbook method needs one dot product before it can start the next. In the form of
/// Chronopoulos and Gear they are independent, so all three share a superstep, and an iteration
/// is two, both static: that one and the product with `a`.
#[bsp(phases = 1)]
fn solve(a: &Matrix, b: &Vector, tolerance: f64, limit: usize) -> Result<(Vector, usize)> {
    let progress = Progress::start("solving");
    let (inverse, zero) = (map_par(&a.diagonal(), |a| 1.0 / a), distribute(a.size(), |_| 0.0));
    // The solution, its residual, the direction of search, and `a` times that direction.
    let (mut x, mut r, mut d, mut ad) = (zero.clone(), b.clone(), zero.clone(), zero);
    let mut z: Vector = par!(|b, &inverse| b.iter().zip(inverse).map(|(b, a)| b * a).collect());
    let (mut alpha, mut previous_rz, mut norm_b) = (1.0, f64::INFINITY, None);
    for iteration in 0..=limit {
        let az = a.times(&z);
        let rr = proj!(par!(|&r| dot(r, r)));
        let rz = proj!(par!(|&r, &z| dot(r, z)));
        let zaz = proj!(par!(|&z, &az| dot(z, az)));
        let (norm_r, rz, zaz) = (total(rr).sqrt(), total(rz), total(zaz));

        ensure!(norm_r.is_finite(), "the residual overflows double precision; scale the system");
        let norm_b = *norm_b.get_or_insert(norm_r);
        if norm_r <= tolerance * norm_b {
            return Ok((x, iteration));
        }
        progress.converging(iteration, norm_r / norm_b);

        let beta = rz / previous_rz;
        let curvature = zaz - beta * rz / alpha;
        ensure!(curvature > 0.0, "the matrix is not positive definite, or too close to singular");
        (alpha, previous_rz) = (rz / curvature, rz);
        par!(|&mut x, &mut r, &mut d, &mut ad, &mut z, &inverse, az| {
            // Slices of one length let the compiler drop the checks of bounds, and vectorise.
            let n = x.len();
            let [x, r, d, ad, z] = [x, r, d, ad, z].map(|vector| &mut vector[..n]);
            let (az, inverse) = (&az[..n], &inverse[..n]);
            for i in 0..n {
                d[i] = z[i] + beta * d[i];
                ad[i] = az[i] + beta * ad[i];
                x[i] += alpha * d[i];
                r[i] -= alpha * ad[i];
                z[i] = r[i] * inverse[i];
            }
        });
    }
    bail!("no convergence in {limit} iterations; raise --iterations or --tolerance")
}

/// ‖b − a x‖ / ‖b‖, computed afresh: the residual that `solve` updates drifts from it.
#[bsp(phases = 1)]
fn relative_residual(a: &Matrix, x: &Vector, b: &Vector) -> f64 {
    let ax = a.times(x);
    let rr = proj!(par!(|ax, b| ax.iter().zip(b).map(|(ax, b)| (b - ax).powi(2)).sum()));
    let bb = proj!(par!(|b| dot(b, b)));
    (total(rr) / total(bb).max(f64::MIN_POSITIVE)).sqrt()
}

fn greatest(v: &Vector) -> f64 {
    mapreduce_par(v, 0.0, |x| x.abs(), f64::max)
}

/// The power of two nearest below the size of `b`. Dividing by it rounds nothing, and keeps the
/// squares of a tiny or a huge `b` within double precision.
fn scale_of(b: &Vector) -> f64 {
    let exponent = f64::INFINITY.to_bits();
    f64::from_bits(greatest(b).to_bits() & exponent).max(f64::MIN_POSITIVE)
}

#[bsp]
fn main() -> Result<(), Failure> {
    let Arguments { file, rhs, tolerance, iterations, encoding, output } = arguments();
    let a = match file {
        Some(file) => system::read_matrix(&encoding.tables(&[file]))?,
        None => system::laplacian(64),
    };
    let b = match rhs {
        Some(file) => system::read_vector(&encoding.tables(&[file]), a.size())?,
        None => a.times(&distribute(a.size(), |_| 1.0)),
    };
    let scale = scale_of(&b);
    let b = map_par(&b, |b| b / scale);
    let (x, iterations) = solve(&a, &b, tolerance, iterations.unwrap_or(10 * a.size()))?;
    let size = greatest(&x) * scale;
    if iterations > 0 && (size == 0.0 || !size.is_finite()) {
        return Err(anyhow!("the solution is beyond double precision; scale the system").into());
    }
    if let Some(path) = output {
        write_lines(&map_par(&x, |x| format!("{:e}", x * scale)), path)?;
    }
    println!("iterations\t{iterations}\nresidual\t{:.3e}", relative_residual(&a, &x, &b));
    Ok(())
}

/// Solves A x = b by conjugate gradients, and prints the iterations and the relative residual.
#[derive(clap::Parser)]
#[command(name = "cg")]
struct Arguments {
    /// A symmetric positive definite matrix in a Matrix Market file, or `-` for
    /// standard input [default: the Laplacian of a 64 x 64 grid]
    file: Option<PathBuf>,
    /// The vector b, one number per line or in a Matrix Market file [default: the one that makes
    /// every x equal to 1]
    #[arg(long, value_name = "FILE")]
    rhs: Option<PathBuf>,
    /// Stop when the residual's norm is at most this fraction of b's
    #[arg(long, default_value = "1e-10", value_parser = positive)]
    tolerance: f64,
    /// Fail after this many iterations [default: ten per row]
    #[arg(long)]
    iterations: Option<usize>,
    #[command(flatten)]
    encoding: Encoding,
    /// Write x to this file, one number per line
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}
