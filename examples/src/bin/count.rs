//! Counts the integers of a list that pass a test. The algorithm and its proof are in
//! `src/count.rs`.

use bsml_examples::command::{Failure, arguments};
use bsml_examples::count::count_par;
use bsml_examples::integers::Integers;
use bsml_rt::prelude::*;

#[bsp]
fn main() -> Result<(), Failure> {
    let Arguments { integers, min, max } = arguments();
    let wanted = min.unwrap_or(i64::MIN)..=max.unwrap_or(i64::MAX);
    println!("{}", count_par(&integers.load()?, |x| wanted.contains(x)));
    Ok(())
}

/// Prints how many integers of a list lie between two bounds.
#[derive(clap::Parser)]
#[command(name = "count", allow_negative_numbers = true)]
struct Arguments {
    #[command(flatten)]
    integers: Integers,
    /// Count only the integers that are at least this
    #[arg(long)]
    min: Option<i64>,
    /// Count only the integers that are at most this
    #[arg(long)]
    max: Option<i64>,
}
