//! The average of a list of integers. The algorithm and its proof are in `src/average.rs`.

use anyhow::Context;
use bsml_examples::average::average_par;
use bsml_examples::command::{Failure, arguments};
use bsml_examples::integers::Integers;
use bsml_rt::prelude::*;

#[bsp]
fn main() -> Result<(), Failure> {
    let Arguments { integers } = arguments();
    let average = average_par(&integers.load()?).context("an empty list has no average")?;
    println!("{}", average.to_f64());
    Ok(())
}

/// Prints the average of a list of integers: their exact sum, divided in double precision.
#[derive(clap::Parser)]
#[command(name = "average")]
struct Arguments {
    #[command(flatten)]
    integers: Integers,
}
