//! `cargo bsml`: the tools of BSML for Rust.

mod plan;
mod probe;
mod report;
mod rustc;
mod source;
mod test;
mod units;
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
    /// Run functions on small inputs, and check their contracts; needs no prover
    Test(test::Options),
    /// Prove contracts with Why3, for every number of processors
    Verify(verify::Options),
    /// Print the supersteps of #[bsp] functions, and their cost
    Plan(plan::Options),
    /// Measure the machine's g, l and r, and save them
    Probe(probe::Options),
    /// Summarise a trace by source line, and draw its timeline
    Report(report::Options),
}

/// The exit status of a tool that could not run, which is also clap's for a bad argument.
const COULD_NOT_RUN: u8 = 2;

/// A reader that has seen enough, such as `head`, is no error.
fn unless_closed(printed: std::io::Result<()>) -> anyhow::Result<ExitCode> {
    match printed {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(ExitCode::SUCCESS),
    }
}

fn run_tool() -> anyhow::Result<ExitCode> {
    let Cargo::Bsml(tool) = Cargo::parse();
    match tool {
        Tool::Test(options) => test::run(&options),
        Tool::Verify(options) => verify::run(&options),
        Tool::Plan(options) => plan::run(&options),
        Tool::Probe(options) => probe::run(&options),
        Tool::Report(options) => report::run(&options),
    }
}

fn main() -> ExitCode {
    rustc::wrapper::run().unwrap_or_else(run_tool).unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::from(COULD_NOT_RUN)
    })
}
