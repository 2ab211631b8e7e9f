//! The same counts under a launcher, which starts this test program again as its ranks.

use std::process::Command;

use crate::{Column, all_cases, check, measure};

/// Names the file in which a job leaves its costs.
const COSTS: &str = "BSML_TEST_COSTS";

#[test]
#[ignore = "one rank of the jobs that the tests beside it start"]
fn rank() {
    let universe = bsml_rt::mpi::initialize().unwrap();
    bsml_rt::run_on(&universe.world(), || {
        let costs = serde_json::to_vec(&measure(&all_cases())).unwrap();
        let path = std::env::var_os(COSTS).unwrap();
        bsml_rt::mkpar(|i| (i == 0).then(|| std::fs::write(&path, &costs).unwrap()));
    });
}

fn job(ranks: usize) -> Column {
    let costs = tempfile::NamedTempFile::new().unwrap();
    let output = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/mpirun"))
        .arg(ranks.to_string())
        .arg(std::env::current_exe().unwrap())
        .args(["--exact", "ranks::rank", "--ignored", "--nocapture", "--test-threads=1"])
        .env(COSTS, costs.path())
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&std::fs::read(&costs).unwrap()).unwrap()
}

#[test]
fn all_on_4_and_8_ranks() {
    check(&all_cases(), &[4, 8], job);
}

#[test]
#[ignore = "heavy"]
fn heavy_all_on_4_8_and_32_ranks() {
    check(&all_cases(), &[4, 8, 32], job);
}
