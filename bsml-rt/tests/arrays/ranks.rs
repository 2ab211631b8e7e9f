//! Runs the cases under a launcher, by starting this test program again as its ranks.

use std::process::Command;

use crate::{checkpoints, grids, links, memory, npy};

type Case = (&'static str, fn());

const SUITE: &[&[Case]] = &[
    checkpoints::CASES,
    grids::CASES,
    links::CASES,
    npy::CASES,
    &[("memory", memory::a_halo_update_allocates_nothing_on_ranks)],
];

/// Runs `code` as one rank of a job.
pub fn as_rank(code: impl Fn() + Sync) {
    let universe = bsml_rt::mpi::initialize().unwrap();
    bsml_rt::run_on(&universe.world(), code);
    // As `main` does, or MPICH's `MPI_Finalize` may hang over TCP.
    std::thread::sleep(std::time::Duration::from_millis(100));
}

/// The start of a command line for a launcher's `script`, whose `sizes` multiply to the number of ranks.
pub fn launcher(script: &str, sizes: &[usize]) -> Command {
    let mut command = Command::new(format!("{}/../scripts/{script}", env!("CARGO_MANIFEST_DIR")));
    command.args(sizes.iter().map(usize::to_string));
    command
}

#[test]
#[ignore = "one rank of the jobs that the tests beside it start"]
fn rank() {
    as_rank(|| {
        for (name, case) in SUITE.iter().copied().flatten() {
            case();
            eprintln!("passed {name}");
        }
    });
}

fn launch(script: &str, sizes: &[usize]) {
    let output = launcher(script, sizes)
        .arg(std::env::current_exe().unwrap())
        .args(["--exact", "ranks::rank", "--ignored", "--nocapture", "--test-threads=1"])
        .env("BSML_TEST_SECONDS", "300")
        .output()
        .unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{}\n{log}", output.status);
    let cases: usize = SUITE.iter().map(|cases| cases.len()).sum();
    assert_eq!(log.matches("passed ").count(), sizes.iter().product::<usize>() * cases, "{log}");
}

#[test]
fn in_shared_memory() {
    launch("mpirun", &[2]);
    launch("mpirun", &[5]);
}

#[test]
fn on_two_hosts() {
    launch("hosts", &[2, 2]);
}
