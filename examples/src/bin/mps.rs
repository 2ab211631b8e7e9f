//! The maximum prefix sum of a list of integers. The algorithm and its proof are in `src/mps.rs`.

use anyhow::anyhow;
use bsml_examples::command::{Failure, arguments};
use bsml_examples::integers::Integers;
use bsml_examples::mps::mps_par;
use bsml_rt::prelude::*;

#[bsp]
fn main() -> Result<(), Failure> {
    let Arguments { integers } = arguments();
    let best = mps_par(&integers.load()?);
    let best = i64::try_from(best)
        .map_err(|_| anyhow!("the maximum prefix sum, {best}, does not fit in 64 bits"))?;
    println!("{best}");
    Ok(())
}

/// Prints the greatest sum of a prefix of a list of integers; the empty prefix sums to 0.
#[derive(clap::Parser)]
#[command(name = "mps")]
struct Arguments {
    #[command(flatten)]
    integers: Integers,
}
