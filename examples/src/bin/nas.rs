//! Four of the NAS Parallel Benchmarks. The kernels are in `src/nas/`.

use bsml_examples::command::{Failure, arguments};
use bsml_examples::nas::{Class, cg, ft, is, mg};
use bsml_examples::progress::during;
use bsml_rt::prelude::*;

#[bsp]
fn main() -> Result<(), Failure> {
    let Arguments { kernel, class, time: show_time } = arguments();
    let time = match kernel {
        Kernel::Is => {
            let (ranks, time) = during("ranking", || is::run(class))?;
            println!("IS class {class:?} verified: ranks {ranks:?}");
            time
        }
        Kernel::Cg => {
            let (zeta, time) = during("iterating", || cg::run(class))?;
            println!("CG class {class:?} verified: zeta {zeta:.10}");
            time
        }
        Kernel::Mg => {
            let (norm, time) = during("cycling", || mg::run(class))?;
            println!("MG class {class:?} verified: norm {norm:.9e}");
            time
        }
        Kernel::Ft => {
            let (sum, time) = during("transforming", || ft::run(class))?;
            println!("FT class {class:?} verified: checksum {sum:.8}");
            time
        }
    };
    if show_time {
        println!("{:.6} s", time.as_secs_f64());
    }
    Ok(())
}

/// Runs a NAS Parallel Benchmark, and checks its result against the published one.
#[derive(clap::Parser)]
#[command(name = "nas")]
struct Arguments {
    /// Which benchmark
    #[arg(default_value = "is", ignore_case = true)]
    kernel: Kernel,
    /// Its size; S is the smallest
    #[arg(default_value = "S", ignore_case = true)]
    class: Class,
    /// Also print how long the timed iterations took
    #[arg(long)]
    time: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kernel {
    /// Integer sort
    Is,
    /// Conjugate gradient
    Cg,
    /// Multigrid
    Mg,
    /// Fourier transform
    Ft,
}
