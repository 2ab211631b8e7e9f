//! Sorts a file that no single processor needs to hold.

use std::fmt::Display;
use std::path::PathBuf;

use bsml_examples::command::{Encoding, Failure, Output, arguments};
use bsml_examples::integers;
use bsml_examples::progress::during;
use bsml_rt::prelude::*;

fn sort_into<T: Message + Ord + Display>(
    lines: Par<Vec<T>>,
    output: &Output,
) -> Result<(), Failure> {
    let sorted = during("sorting", || sort_par(lines));
    output.write(&sorted)?;
    // The process is ending, and freeing each line would take a quarter of its time.
    std::mem::forget(sorted);
    Ok(())
}

#[bsp]
fn main() -> Result<(), Failure> {
    let Arguments { files, numeric, encoding, output } = arguments();
    match files[..] {
        [_, ..] if numeric => sort_into(integers::read(&encoding.tables(&files))?, &output),
        [_, ..] => sort_into(during("reading", || encoding.of(&files).read_lines())?, &output),
        [] => {
            let sample: Vec<&str> = include_str!("../../data/text.txt").lines().collect();
            sort_into(distribute(sample.len(), |i| sample[i].to_owned()), &output)
        }
    }
}

/// Prints the lines of text files in the order of their bytes, as `LC_ALL=C sort` does.
#[derive(clap::Parser)]
#[command(name = "sort")]
struct Arguments {
    /// Text files or folders of them, or `-` for standard input [default: a few lines of text]
    files: Vec<PathBuf>,
    /// Read an integer from each line, and sort by value
    #[arg(short, long, requires = "files")]
    numeric: bool,
    #[command(flatten)]
    encoding: Encoding,
    #[command(flatten)]
    output: Output,
}
