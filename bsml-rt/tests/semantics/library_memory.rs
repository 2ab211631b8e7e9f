//! The peak memory of each rank in keyed operations. With `--nocapture`, it prints the figures.

use std::process::Command;

use bsml_rt::prelude::*;

const ROWS: usize = if cfg!(debug_assertions) { 10_000_000 } else { 100_000_000 };
const RANKS: usize = 4;

/// The most memory that this process has had, in bytes.
fn peak() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    1024 * line.trim_end_matches("kB").trim().parse::<usize>().unwrap()
}

/// Prints the greatest growth of any rank, over its share of the input and the result.
#[bsp]
fn measure(work: &str) {
    let before = par!(peak());
    let key =
        |i: usize| if work != "even" && i.is_multiple_of(2) { 0 } else { i * 7919 % (ROWS / 10) };
    let (many, few) = (distribute(ROWS, |i| (key(i), i)), distribute(ROWS / 10, |i| (i, i)));
    let of_a_join = 16 * (ROWS + ROWS / 10) + 24 * ROWS;
    let (len, expected, bytes) = match work {
        "sums" => (
            len_par(&mapreduce_by_key(&many, |&(_, i)| (i % 1000, 1), |a, b| a + b)),
            1000,
            of_a_join - 24 * ROWS,
        ),
        "heavy in b" => (len_par(&join_by_key(few, many)), ROWS, of_a_join),
        _ => (len_par(&join_by_key(many, few)), ROWS, of_a_join),
    };
    assert_eq!(len, expected);
    let growth = fold_direct(par!(|before| peak() - before), usize::max);
    eprintln!("ratio {:.2} ", (growth * RANKS) as f64 / bytes as f64);
}

#[test]
#[ignore = "one rank of the jobs that the test beside it starts"]
fn rank() {
    let universe = bsml_rt::mpi::initialize().unwrap();
    bsml_rt::run_on(&universe.world(), || measure(&std::env::var("WORK").unwrap()));
}

/// A rank that had all rows of the heavy key would hold twice its share, before any buffers.
#[test]
#[ignore = "heavy"]
fn heavy_a_rank_holds_its_share() {
    for (work, most) in [("even", 1.8), ("heavy in a", 1.8), ("heavy in b", 1.8), ("sums", 1.3)] {
        let output = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/mpirun"))
            .arg(RANKS.to_string())
            .arg(std::env::current_exe().unwrap())
            .args([
                "--exact",
                "library_memory::rank",
                "--ignored",
                "--nocapture",
                "--test-threads=1",
            ])
            .envs([("WORK", work), ("BSML_TEST_SECONDS", "600")])
            .output()
            .unwrap();
        let log = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{log}");
        let mut words = log.split_whitespace().skip_while(|word| *word != "ratio");
        let ratio: f64 = words.nth(1).unwrap().parse().unwrap();
        println!("{work}: a rank's peak is {ratio} times its share of the input and the result");
        assert!(ratio <= most);
    }
}
