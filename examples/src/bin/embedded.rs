//! A `#[bsp]` function inside a program that is written with rsmpi.
//!
//! The even and the odd ranks each form a machine of their own, while a message of the program's
//! is on its way round the whole job. The local code uses rayon.

use bsml_rt::mpi::topology::Color;
use bsml_rt::mpi::traits::{Communicator, Destination, Source};
use bsml_rt::mpi::{self, Threading};
use bsml_rt::prelude::*;
use clap::Parser;
use rayon::prelude::*;

/// The sum of the `power`th powers of `1..=n`.
#[bsp]
fn sum_of_powers(n: u32, power: u32) -> u128 {
    let mine = par!({
        let numbers = (1..=n).into_par_iter().filter(|&i| i as usize % bsp_p() == pid());
        numbers.map(|i| u128::from(i).pow(power)).sum::<u128>()
    });
    proj!(mine).into_iter().sum()
}

/// Sums 1..=N on the even ranks of an MPI job, and their squares on the odd ranks
#[derive(Parser)]
struct Arguments {
    #[arg(default_value_t = 1000)]
    n: u32,
}

fn main() {
    let Arguments { n } = Arguments::parse();
    let (universe, _) =
        mpi::initialize_with_threading(Threading::Funneled).expect("MPI starts once");
    let world = universe.world();
    let (rank, size) = (world.rank(), world.size());
    let team = world.split_by_color(Color::with_value(rank % 2)).expect("each rank has a team");

    let (sum, previous) = mpi::request::scope(|scope| {
        let sending = world.process_at_rank((rank + 1) % size).immediate_send(scope, &rank);
        let sum = bsml_rt::run_on(&team, || sum_of_powers(n, 1 + rank as u32 % 2));
        let (previous, _) = world.any_process().receive::<i32>();
        sending.wait();
        (sum, previous)
    });
    println!("rank {rank}: {sum} on a team of {}, and a message from rank {previous}", team.size());
}
