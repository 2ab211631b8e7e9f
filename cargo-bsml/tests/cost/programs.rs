//! Programs for the tools to observe. Each runs in a process of its own, which is this test
//! program started again.

use std::time::Duration;

use bsml_rt::prelude::*;

use crate::project::{Project, workspace};

#[bsp]
fn program(name: &str) {
    match name {
        "parameters" => {
            let before = supersteps();
            let all = proj!(par!((bsp_g(), bsp_l(), bsp_r())));
            assert!(all.iter().all(|&one| one == (bsp_g(), bsp_l(), bsp_r())));
            assert_eq!(supersteps() - before, 1);
            println!("parameters: {:e} {:e} {:e}", bsp_g(), bsp_l(), bsp_r());
        }
        "uneven" => {
            for _ in 0..3 {
                par!(std::thread::sleep(Duration::from_millis(if pid() == 0 { 40 } else { 0 }))); // @work
                put!(|dst| (dst == (pid() + 1) % bsp_p()).then(|| vec![0_u64; 1000])); // @shift
            }
            reduce_par(&distribute(10, |i| i), 0, |a, b| a + b); // @reduce
            assert_eq!(supersteps(), 4);
        }
        "composed" => {
            let (a, b) = (|| shift(this(), 1), || reduce_par(&replicate(vec![1]), 0, |a, b| a + b));
            superpose(a, b); // @superposed
            Groups::by(|i| i).run(this(), |key, mut v| {
                for _ in 0..1 + 2 * key {
                    v = shift(v, 1); // @grouped
                }
                v
            });
            let next = put!(|dst| (dst == 1 - pid()).then(|| vec![0_u64; 1000])); // @overlapped
            par!(std::thread::sleep(Duration::from_millis(30)));
            drop(next);
        }
        "patterns" => {
            #[derive(PartialEq)]
            struct Role(usize);
            let (roles, target) = ([Role(0), Role(1)], par!(0));
            put!(|dst| (roles[dst] == roles[1]).then_some(1)); // @fallen
            put!(|dst, target| (dst == target).then_some(1)); // @dynamic
            put!(|dst| (dst == 0).then_some(1)); // @gathered
        }
        "endless" => {
            (0..5).for_each(|_| barrier()); // @before
            let flag = std::env::var("BSML_TEST_FLAG").unwrap();
            par!(wait_to_be_ended(&format!("{flag}{}", pid()))); // @endless
        }
        "long" => (0..100_000).for_each(|_| barrier()),
        _ => panic!("no program `{name}`"),
    }
}

/// Says which process this is, after a tenth of a second.
fn wait_to_be_ended(flag: &str) {
    std::thread::sleep(Duration::from_millis(100));
    std::fs::write(flag, format!("{}\n", std::process::id())).unwrap();
    std::thread::sleep(Duration::from_secs(60));
}

#[test]
#[ignore = "a program that other tests start"]
fn child() {
    let name = std::env::var("BSML_TEST_PROGRAM").unwrap();
    #[cfg(feature = "mpi")]
    if bsml_rt::__private::is_launched() {
        return bsml_rt::run_on(&bsml_rt::mpi::initialize().unwrap().world(), || program(&name));
    }
    bsml_rt::run(2, || program(&name));
    if std::env::var_os("BSML_TEST_TWICE").is_some() {
        bsml_rt::run(3, || program(&name));
    }
}

/// The transports of this build.
pub const TRANSPORTS: &[&str] =
    if cfg!(feature = "mpi") { &["threads", "mpi"] } else { &["threads"] };

/// Runs a program on two processors.
pub fn command(project: &Project, transport: &str, name: &str) -> std::process::Command {
    let ours = std::env::current_exe().unwrap();
    let mut command = crate::within(
        project,
        if transport == "mpi" { workspace().join("scripts/mpirun") } else { ours.clone() },
    );
    if transport == "mpi" {
        command.arg("2").arg(ours);
    }
    command.args(["--exact", "programs::child", "--ignored", "--nocapture", "--test-threads=1"]);
    command.env("BSML_TEST_PROGRAM", name);
    command
}

/// `programs.rs:LINE` for the line that ends with `mark`.
pub fn place(mark: &str) -> String {
    let line = include_str!("programs.rs").lines().position(|line| line.ends_with(mark));
    format!("{}:{}", file!(), line.unwrap() + 1)
}
