//! The list of integers that `mps`, `average` and `count` work on.

use std::num::IntErrorKind::{NegOverflow, PosOverflow};
use std::path::PathBuf;

use bsml_rt::prelude::*;
use bsml_rt::table::{CsvFile, Record};

use crate::column::Column;
use crate::command::TableOptions;
use crate::numbers::integer;
use crate::progress::during;
use crate::records;

/// The list of the paper's example.
const SAMPLE: [i64; 7] = [1, 2, -1, 2, -1, 3, -4];

/// Where the integers come from.
#[derive(clap::Args, Debug)]
pub struct Integers {
    /// Integers, one per line, or `-` for standard input [default: the list 1, 2, -1, 2, -1, 3, -4]
    file: Option<PathBuf>,
    /// Use N random integers from -100 to 100, the same on any number of processors
    #[arg(long, value_name = "N", conflicts_with = "file")]
    random: Option<usize>,
    /// The seed of the random integers
    #[arg(long, default_value_t = 0, requires = "random", conflicts_with = "file")]
    seed: u64,
    #[command(flatten)]
    options: TableOptions,
}

impl Integers {
    /// The list, of which each processor reads or generates its own part.
    pub fn load(&self) -> Result<Par<Vec<i64>>, FileError> {
        match (&self.file, self.random) {
            (Some(file), _) => read(&self.options.of(file)),
            (None, Some(len)) => {
                Ok(during("generating", || distribute(len, |i| random(self.seed, i))))
            }
            (None, None) => Ok(distribute(SAMPLE.len(), |i| SAMPLE[i])),
        }
    }
}

/// Element `index` of the random list. It has a generator of its own, so no processor needs to
/// know what another has drawn.
pub fn random(seed: u64, index: usize) -> i64 {
    // Consecutive seeds would give related numbers; an odd multiplier spreads them.
    let spread = (index as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    fastrand::Rng::with_seed(spread ^ seed).i64(-100..=100)
}

/// The integers of a file, one per line.
pub fn read(file: &CsvFile) -> Result<Par<Vec<i64>>, FileError> {
    let parse = |field: &str| {
        integer::<i64>(field).map_err(|error| match error.kind() {
            PosOverflow | NegOverflow => "the integer does not fit in 64 bits",
            _ => "expected one integer, in digits with an optional sign",
        })
    };
    let add = |column: &Column, integers: &mut Vec<i64>, record: &Record, notes: &mut _| {
        if let Some(integer) = column.parse(record, notes, parse)? {
            integers.push(integer);
        }
        Ok(())
    };
    records::fold(file, Column::of, add).map(|(_, integers)| integers)
}
