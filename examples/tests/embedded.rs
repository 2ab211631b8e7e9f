//! `run_on` leaves a host program's messages alone.
#![cfg(feature = "mpi")]

#[test]
fn two_teams_compute_between_the_hosts_messages() {
    let mut job =
        std::process::Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/mpirun"));
    let output = job.args(["5", env!("CARGO_BIN_EXE_embedded"), "100"]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let mut lines: Vec<_> = str::from_utf8(&output.stdout).unwrap().lines().collect();
    lines.sort_unstable();
    let expected = (0..5).map(|rank| {
        let (sum, team) = [(100 * 101 / 2, 3), (100 * 101 * 201 / 6, 2)][rank % 2];
        format!(
            "rank {rank}: {sum} on a team of {team}, and a message from rank {}",
            (rank + 4) % 5
        )
    });
    assert_eq!(lines, expected.collect::<Vec<_>>());
}
