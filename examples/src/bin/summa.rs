//! The product of two dense matrices. The algorithm is in `src/summa.rs`.

use bsml_examples::command::arguments;
use bsml_examples::progress::during;
use bsml_examples::summa::{Kernel, Matrix};
use bsml_rt::prelude::*;

#[bsp]
fn main() {
    let Arguments { size, fast } = arguments();
    let (size, kernel) = (size.into(), if fast { Kernel::Blocked } else { Kernel::Loops });
    let a = Matrix::new(size, size, |i, j| 1.0 / (i + j + 1) as f64);
    let b = Matrix::new(size, size, |i, j| i as f64 - j as f64);
    let product = during("multiplying", || a.times(&b, kernel));
    let squares = par!(|&product.blocks| blocks.values().iter().map(|x| x * x).collect());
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
    /// Multiply with a blocked kernel; the last bits then depend on the machine
    #[arg(long)]
    fast: bool,
}
