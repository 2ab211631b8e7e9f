//! Runs the whole suite under a launcher, by starting this test program again as its ranks.

use std::process::Command;

#[test]
#[ignore = "one rank of the jobs that the tests beside it start"]
fn rank() {
    let universe = bsml_rt::mpi::initialize().unwrap();
    bsml_rt::run_on(&universe.world(), || {
        for (name, case) in crate::SUITE.iter().copied().flatten() {
            case();
            eprintln!("passed {name}");
        }
    });
    // As `main` does, or MPICH's `MPI_Finalize` may hang over TCP.
    std::thread::sleep(std::time::Duration::from_millis(100));
}

fn job(ranks: usize, variables: &[(&str, &str)]) {
    launch("mpirun", &[ranks], variables);
}

/// Runs the suite through a `script`, whose `sizes` multiply to the number of ranks.
fn launch(script: &str, sizes: &[usize], variables: &[(&str, &str)]) {
    let ranks: usize = sizes.iter().product();
    let output = Command::new(format!("{}/../scripts/{script}", env!("CARGO_MANIFEST_DIR")))
        .args(sizes.iter().map(usize::to_string))
        .arg(std::env::current_exe().unwrap())
        .args(["--exact", "ranks::rank", "--ignored", "--nocapture", "--test-threads=1"])
        .envs(variables.iter().copied())
        .output()
        .unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{}\n{log}", output.status);
    let cases: usize = crate::SUITE.iter().map(|cases| cases.len()).sum();
    assert_eq!(log.matches("passed ").count(), ranks * cases, "{log}");
}

#[test]
fn in_shared_memory() {
    for ranks in [1, 2, 3, 7] {
        job(ranks, &[]);
    }
    job(2, &[("BSML_MPI_SHARED", "0")]);
}

/// From 8 ranks on, MPICH has other algorithms. They have a window however few the cores are.
#[test]
fn on_nine_ranks() {
    job(9, &[("BSML_MPI_SHARED", "1"), ("BSML_TEST_SECONDS", "300")]);
}

/// The window and the network mix here, as a test of `faults` checks.
#[test]
fn on_three_hosts() {
    launch("hosts", &[3, 2], &[("BSML_MPI_SHARED", "1"), ("BSML_TEST_SECONDS", "300")]);
}

#[test]
fn over_tcp() {
    for ranks in [2, 5] {
        job(ranks, &[("BSML_TEST_WIRE", "tcp")]);
    }
}

#[test]
fn with_every_send_synchronous() {
    for ranks in [2, 5] {
        job(ranks, &[("BSML_MPI_SYNC", "1")]);
    }
}

#[test]
#[ignore = "heavy"]
fn heavy_16_and_32_ranks() {
    for ranks in [16, 32] {
        job(ranks, &[("BSML_TEST_SECONDS", "500")]);
    }
}
