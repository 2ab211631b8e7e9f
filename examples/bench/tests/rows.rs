//! Some rows start the example programs, so this needs `cargo test --workspace`.
#![cfg(feature = "mpi")]

use std::process::Command;

#[test]
fn both_sides_of_every_row_give_one_result() {
    let bench = |flag| Command::new(env!("CARGO_BIN_EXE_bench")).arg(flag).output().unwrap();
    let (listed, checked) = (bench("--list"), bench("--check"));
    assert!(checked.status.success(), "{}", String::from_utf8_lossy(&checked.stderr));
    let agreeing = String::from_utf8_lossy(&checked.stdout).matches("the results agree").count();
    assert_eq!(agreeing, String::from_utf8_lossy(&listed.stdout).lines().count());
}
