//! k-means by Lloyd's method, from centres that are far apart.

mod points;

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use bsml_examples::command::{Failure, arguments};
use bsml_examples::progress::during;
use bsml_rt::prelude::*;

use points::{Point, Source};

struct KMeans {
    points: Par<Vec<Point>>,
    /// Each point's cluster, once it has one.
    labels: Par<Vec<Option<usize>>>,
    centres: Vec<Point>,
    sizes: Vec<u64>,
}

impl KMeans {
    /// Each centre starts on the first point that is farthest from the centres before it.
    #[bsp]
    fn new(points: Par<Vec<Point>>, k: usize) -> Result<Self> {
        let mut centres = Vec::new();
        while centres.len() < k {
            let candidates = proj!(par!(|&points| {
                let distances = points.iter().map(|point| (nearest(&centres, point).1, point));
                distances.reduce(farther).map(|(distance, point)| (distance, point.clone()))
            }));
            match candidates.into_iter().flatten().reduce(farther) {
                Some((distance, point)) if distance > 0.0 => centres.push(point),
                _ => bail!("-k is {k}, but the number of different points is {}", centres.len()),
            }
        }
        Ok(Self { labels: map_par(&points, |_| None), points, centres, sizes: vec![0; k] })
    }

    /// Moves each point to its nearest centre, and each centre to the mean of its points. Gives the
    /// number of points that moved.
    #[bsp]
    fn step(&mut self) -> u64 {
        let (k, dimension) = (self.centres.len(), self.centres[0].len());
        let (sums, counts) = unzip(par!(|&self.points, &mut self.labels| {
            // The last count is of the points that move.
            let (mut sums, mut counts) = (vec![0.0; k * dimension], vec![0; k + 1]);
            for (point, label) in points.iter().zip(labels) {
                let (cluster, _) = nearest(&self.centres, point);
                sums[cluster * dimension..].iter_mut().zip(point).for_each(|(sum, x)| *sum += x);
                counts[cluster] += 1;
                counts[k] += u64::from(label.replace(cluster) != Some(cluster));
            }
            (sums, counts)
        }));
        let (sums, counts) =
            superpose(|| allreduce(sums, |a, b| a + b), || allreduce(counts, |a, b| a + b));

        self.sizes = counts[..k].to_vec();
        for ((centre, sums), &size) in
            self.centres.iter_mut().zip(sums.chunks(dimension)).zip(&counts)
        {
            if size > 0 {
                *centre = sums.iter().map(|sum| sum / size as f64).collect();
            }
        }
        counts[k]
    }
}

/// The first of the centres that are nearest, and the square of its distance.
fn nearest(centres: &[Point], point: &Point) -> (usize, f64) {
    let distance = |centre: &Point| centre.iter().zip(point).map(|(a, b)| (a - b).powi(2)).sum();
    let distances = centres.iter().map(distance).enumerate();
    distances.fold((0, f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best })
}

fn farther<T>(first: (f64, T), second: (f64, T)) -> (f64, T) {
    if second.0 > first.0 { second } else { first }
}

fn cluster(points: Par<Vec<Point>>, k: usize, iterations: usize) -> Result<KMeans> {
    let mut means = KMeans::new(points, k)?;
    let settled = (0..iterations).any(|_| means.step() == 0);
    ensure!(settled, "points still move after {iterations} iterations; raise --iterations");
    Ok(means)
}

#[bsp]
fn main() -> Result<(), Failure> {
    let Arguments { points, k, iterations, labels } = arguments();
    let points = points.load()?;
    let means = during("clustering", || cluster(points, k.get(), iterations))?;
    if let Some(file) = labels {
        write_lines(&map_par(&means.labels, |label| label.expect("a step has run")), file)?;
    }
    for (size, centre) in means.sizes.iter().zip(&means.centres) {
        println!("{size},{}", centre.iter().map(f64::to_string).collect::<Vec<_>>().join(","));
    }
    Ok(())
}

/// Groups points into clusters, and prints a line for each: its size, and then its centre.
#[derive(clap::Parser)]
#[command(name = "kmeans")]
struct Arguments {
    #[command(flatten)]
    points: Source,
    /// The number of clusters
    #[arg(short, default_value = "3")]
    k: std::num::NonZeroUsize,
    /// Fail after this many iterations
    #[arg(long, default_value_t = 1000)]
    iterations: usize,
    /// Write each point's cluster to this file; they count from 0, in the order printed
    #[arg(long, value_name = "FILE")]
    labels: Option<PathBuf>,
}
