//! Seeded random programs compute the same when merged, under `merge = false`, and when the
//! paper's semantics is evaluated sequentially on one thread.

mod generate;
mod scope;

use std::fmt::Write;
use std::ops::Range;
use std::path::Path;

const BATCH: u64 = 100;

fn batch(seeds: Range<u64>) -> String {
    let (mut text, mut table) = (include_str!("harness.rs.in").to_owned(), String::new());
    for seed in seeds {
        let (parallel, sequential) = generate::program(seed);
        writeln!(text, "#[bsp]\nfn merged_{seed}() -> Option<u64> {{\n{parallel}}}").unwrap();
        writeln!(
            text,
            "#[bsp(merge = false)]\nfn unmerged_{seed}() -> Option<u64> {{\n{parallel}}}"
        )
        .unwrap();
        writeln!(text, "fn sequential_{seed}() -> Option<u64> {{\nuse sequential::{{bsp_p, pid}};\n{sequential}}}").unwrap();
        writeln!(table, "({seed}, merged_{seed}, unmerged_{seed}, sequential_{seed}),").unwrap();
    }
    format!("{text}\nconst PROGRAMS: &[Program] = &[\n{table}];\n")
}

fn compare(seeds: Range<u64>) {
    let cases = trybuild::TestCases::new();
    for first in seeds.step_by(BATCH as usize) {
        let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("random_{first}.rs"));
        std::fs::write(&file, batch(first..first + BATCH)).unwrap();
        cases.pass(file);
    }
}

#[test]
fn one_batch() {
    compare(0..BATCH);
}

/// `BSML_TEST_SEEDS=FIRST..END` picks other programs.
#[test]
#[ignore = "heavy"]
fn heavy_5000_programs() {
    let seeds = std::env::var("BSML_TEST_SEEDS").unwrap_or("0..5000".into());
    let (first, end) = seeds.split_once("..").unwrap();
    compare(first.parse().unwrap()..end.parse().unwrap());
}
