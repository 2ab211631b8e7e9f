//! `cargo bsml`: the tools of BSML for Rust.

mod source;
mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

#[derive(Parser)]
#[command(name = "cargo", bin_name = "cargo")]
enum Cargo {
    /// The tools of BSML for Rust
    #[command(subcommand, version)]
    Bsml(Tool),
}

#[derive(Subcommand)]
enum Tool {
    /// Prove contracts with Why3, for every number of processors
    Verify(verify::Options),
}

/// The exit status of a tool that could not run, which is also clap's for a bad argument.
const COULD_NOT_RUN: u8 = 2;

fn main() -> ExitCode {
    let Cargo::Bsml(tool) = Cargo::parse();
    let outcome = match tool {
        Tool::Verify(options) => verify::run(&options),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::from(COULD_NOT_RUN)
    })
}
