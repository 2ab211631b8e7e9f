//! Seeded random programs compute the same when compiled, and when the paper's semantics is
//! evaluated sequentially on one thread. Some are compiled under `merge = false` too. Each takes
//! as many supersteps as its plan allows, and compiles in edition 2021 as well.

mod generate;
mod guards;
mod hostile;
mod planned;
mod scope;
mod text;

use std::fmt::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;

use generate::Kind;

const BATCH: u64 = 100;

/// One program in so many is compiled under `merge = false` too.
const UNMERGED: u64 = 10;

/// `BSML_TEST_KINDS=Casts,Raw` leaves the other kinds of hostility out.
fn kinds() -> Vec<Kind> {
    let named = std::env::var("BSML_TEST_KINDS").ok();
    let is_wanted =
        |kind: &Kind| named.as_ref().is_none_or(|named| named.contains(&format!("{kind:?}")));
    Kind::ALL.into_iter().filter(is_wanted).collect()
}

fn batch(seeds: Range<u64>) -> String {
    let (mut text, mut table) = (String::new(), String::new());
    let signature = "(log: &Log) -> Option<u64>";
    for seed in seeds {
        let (parallel, sequential) = generate::program(seed, &kinds());
        writeln!(text, "#[bsp]\nfn merged_{seed}{signature} {{\n{parallel}}}").unwrap();
        let unmerged = if seed % UNMERGED == 0 {
            writeln!(text, "#[bsp(merge = false)]\nfn unmerged_{seed}{signature} {{\n{parallel}}}")
                .unwrap();
            format!("Some(unmerged_{seed})")
        } else {
            "None".to_owned()
        };
        writeln!(
            text,
            "fn sequential_{seed}{signature} {{\nuse sequential::{{bsp_p, pid}};\n{sequential}}}"
        )
        .unwrap();
        let planned = planned::supersteps(&format!("fn merged{signature} {{\n{parallel}}}"));
        let bounds = (planned.least, planned.most.unwrap_or(u64::MAX));
        writeln!(table, "({seed}, merged_{seed}, {unmerged}, sequential_{seed}, {bounds:?}),")
            .unwrap();
    }
    format!("{text}\nconst PROGRAMS: &[Program] = &[\n{table}];\n")
}

/// There, the temporaries of a block's last expression outlive its variables.
fn check_in_edition_2021(file: &Path) {
    let ours = std::env::current_exe().unwrap();
    let libraries = ours.parent().unwrap();
    let is_runtime = |file: &PathBuf| {
        file.file_name().unwrap().to_string_lossy().starts_with("libbsml_rt-")
            && file.extension().is_some_and(|extension| extension == "rlib")
    };
    // The newest was built from the present sources, whatever its features are.
    let runtimes =
        libraries.read_dir().unwrap().map(|entry| entry.unwrap().path()).filter(is_runtime);
    let runtime = runtimes.max_by_key(|file| file.metadata().unwrap().modified().unwrap()).unwrap();
    let output = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()))
        .args(["--edition=2021", "--emit=metadata", "--out-dir", env!("CARGO_TARGET_TMPDIR")])
        .arg(format!("--extern=bsml_rt={}", runtime.display()))
        .args([Path::new("-L"), libraries, file])
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

fn compare(seeds: Range<u64>) {
    let (cases, folder) = (trybuild::TestCases::new(), Path::new(env!("CARGO_TARGET_TMPDIR")));
    for first in seeds.clone().step_by(BATCH as usize) {
        let (file, programs) =
            (folder.join(format!("random_{first}.rs")), format!("programs_{first}.rs"));
        std::fs::write(folder.join(&programs), batch(first..seeds.end.min(first + BATCH))).unwrap();
        std::fs::write(
            &file,
            format!("{}\ninclude!({programs:?});\n", include_str!("harness.rs.in")),
        )
        .unwrap();
        check_in_edition_2021(&file);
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
