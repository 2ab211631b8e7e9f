//! What a rank really sends, and whom it connects to, where a phase speaks of all processors.

use std::process::Command;

use bsml_rt::__private::traffic;
use bsml_rt::prelude::*;

const RANKS: usize = 16;
const LOG: u64 = RANKS.ilog2() as u64;

fn sockets() -> u64 {
    let links = std::fs::read_dir("/proc/self/fd").unwrap().flatten();
    let targets = links.filter_map(|link| link.path().read_link().ok());
    targets.filter(|target| target.to_string_lossy().starts_with("socket")).count() as u64
}

/// The most heads that a rank hands to MPI in `call`.
#[bsp]
fn hops<R>(call: impl FnOnce() -> R) -> u64 {
    let before = traffic();
    call();
    let after = traffic();
    fold_direct(par!(|before, after| after.hops - before.hops), u64::max)
}

#[bsp(phases = 1)]
fn residual_and_halo(v: &Par<usize>) -> (Vec<usize>, Par<Inbox<usize>>) {
    (proj!(v), put!(|dst, v| (dst == pid() + 1).then_some(*v)))
}

#[bsp]
fn count() {
    let (v, before) = (this(), par!(sockets()));
    assert_eq!(hops(|| proj(&v)), LOG);
    assert_eq!(hops(|| residual_and_halo(&v)), LOG + 1);
    assert_eq!(hops(barrier), LOG);
    // One each way in each round, and the last round's two are one.
    let opened = fold_direct(par!(|before| sockets().saturating_sub(before)), u64::max);
    assert!((1..2 * LOG).contains(&opened), "{opened} connections");

    assert_eq!(hops(|| route(mkpar(|i| vec![i]), |i| (3 * i + 1) % RANKS)), LOG + 1);
    assert_eq!(hops(|| once!(vec![0_u8; 1 << 20])), 2);
    assert_eq!(hops(|| bcast_direct(this(), 5)), 2);
    assert_eq!(hops(|| bcast_proj(&v, 5)), 2);
    let halves = Groups::by(|i| i % 2);
    assert_eq!(hops(|| halves.run(this(), |_, v| replicate(proj(v)))), LOG - 1);
    assert_eq!(hops(|| halves.run(this(), |_, v| v)), 0);
    eprintln!("counted");
}

#[test]
#[ignore = "one rank of the job that the test beside it starts"]
fn rank() {
    bsml_rt::run_on(&bsml_rt::mpi::initialize().unwrap().world(), count);
}

#[test]
fn messages_and_connections_follow_log_p() {
    let output = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/mpirun"))
        .arg(RANKS.to_string())
        .arg(std::env::current_exe().unwrap())
        .args(["--exact", "relays::rank", "--ignored", "--nocapture", "--test-threads=1"])
        .env("BSML_TEST_WIRE", "tcp")
        .output()
        .unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && log.contains("counted"), "{log}");
}
