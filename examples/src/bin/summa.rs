//! The product of two dense matrices. The algorithm is in `src/summa.rs`.

use bsml_examples::command::arguments;
use bsml_examples::progress::during;
use bsml_examples::summa::Matrix;
use bsml_rt::prelude::*;

#[bsp]
fn main() {
    let size = arguments::<Arguments>().size.into();
    let a = Matrix::new(size, size, |i, j| 1.0 / (i + j + 1) as f64);
    let b = Matrix::new(size, size, |i, j| i as f64 - j as f64);
    let product = during("multiplying", || a.times(&b));
    let squares = par!(|&product.blocks| blocks.entries().map(|(_, x)| x * x).collect());
    println!("{}", sum_exact(&squares).sqrt());
}

/// Multiplies two square matrices on a grid of processors, and prints the product's Frobenius norm.
///
/// Counting from 0, their entries are 1 / (i + j + 1) and i - j.
#[derive(clap::Parser)]
#[command(name = "summa")]
struct Arguments {
    /// The number of rows, and of columns
    #[arg(long, default_value_t = 100)]
    size: u16,
}
