//! Whole programs: our examples on two threads, and the tools that people use for the same job.

use std::fmt::Write as _;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use fastrand::Rng;

use crate::{Sample, job, ordered_hash};

pub fn example(name: &str) -> Command {
    let this = std::env::current_exe().expect("this program has a path");
    let mut command = Command::new(this.with_file_name(name));
    command.env("BSML_P", "2");
    command
}

/// The time that `command` takes, and what it prints.
pub fn run(command: &mut Command) -> (f64, String) {
    let start = Instant::now();
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let seconds = start.elapsed().as_secs_f64();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    (seconds, String::from_utf8_lossy(&output.stdout).into())
}

/// A file that is made when it is first needed. It is flushed, so that no run waits for that.
pub fn input(folder: &Path, name: &str, text: impl FnOnce() -> String) -> PathBuf {
    let path = folder.join(name);
    if !path.exists() {
        let written = fs::write(&path, text()).and_then(|()| File::open(&path)?.sync_all());
        written.expect("the folder has room for the input");
    }
    path
}

fn take_output(path: &Path) -> String {
    let text = fs::read_to_string(path).expect("the program has written its output");
    fs::remove_file(path).expect("the output is ours");
    text
}

/// Lines of 1 to 15 words out of 100,000, of which some are far more frequent, as in prose.
fn text(bytes: usize) -> String {
    let mut rng = Rng::with_seed(1);
    let mut word = || (0..rng.usize(2..=10)).map(|_| rng.lowercase()).collect::<String>();
    let words: Vec<String> = (0..100_000).map(|_| word()).collect();
    let mut text = String::new();
    while text.len() < bytes {
        for left in (0..rng.usize(1..=15)).rev() {
            text += &words[(words.len() as f64).powf(rng.f64()) as usize - 1];
            text.push(if left == 0 { '\n' } else { ' ' });
        }
    }
    text
}

fn sorted_by(command: &mut Command, by_option: bool, folder: &Path, bytes: usize) -> Sample {
    let output = folder.join("sorted");
    command.arg(input(folder, "text", || text(bytes)));
    if by_option {
        command.arg("-o").arg(&output);
    } else {
        command.stdout(Stdio::from(File::create(&output).expect("the folder is ours")));
    }
    let (seconds, _) = run(command);
    let mut hasher = DefaultHasher::new();
    take_output(&output).hash(&mut hasher);
    Sample { seconds, result: hasher.finish() }
}

pub fn sort<const BY_OPTION: bool>(folder: &Path, bytes: usize) -> Sample {
    sorted_by(&mut example("sort"), BY_OPTION, folder, bytes)
}

pub fn gnu_sort<const BY_OPTION: bool>(folder: &Path, bytes: usize) -> Sample {
    sorted_by(Command::new("sort").arg("--parallel=2").env("LC_ALL", "C"), BY_OPTION, folder, bytes)
}

/// The lower triangle of the Laplacian of a square grid.
fn laplacian(side: usize) -> String {
    let (rows, entries) = (side * side, side * (3 * side - 2));
    let mut text =
        format!("%%MatrixMarket matrix coordinate real symmetric\n{rows} {rows} {entries}\n");
    for i in 0..rows {
        let before = [i.checked_sub(side), (i % side > 0).then(|| i - 1)];
        for (j, value) in before.into_iter().flatten().map(|j| (j, -1)).chain([(i, 4)]) {
            writeln!(text, "{} {} {value}", i + 1, j + 1).expect("a string takes any text");
        }
    }
    text
}

/// A hash of the solution, to five decimals.
fn solution(path: &Path) -> u64 {
    let rounded = |line: &str| (line.parse::<f64>().expect("a number") * 1e5).round() as u64;
    ordered_hash(0, &take_output(path).lines().map(rounded).collect::<Vec<_>>())
}

pub fn cg(folder: &Path, side: usize) -> Sample {
    let (matrix, output) = (input(folder, "laplacian.mtx", || laplacian(side)), folder.join("x"));
    let (seconds, _) = run(example("cg").arg(matrix).arg("-o").arg(&output));
    Sample { seconds, result: solution(&output) }
}

/// Only its solver is timed: starting Python, reading and writing would flatter us.
pub fn scipy_cg(folder: &Path, side: usize) -> Sample {
    let output = folder.join("x");
    // Debian's scipy is for Debian's Python, which need not be the first on the path.
    let mut python = Command::new(std::env::var("PYTHON").unwrap_or("/usr/bin/python3".into()));
    python.arg(job::source("cg.py")).arg(side.to_string()).arg(&output);
    let (_, seconds) = run(python.env("OMP_NUM_THREADS", "1").env("OPENBLAS_NUM_THREADS", "1"));
    Sample { seconds: seconds.trim().parse().expect("it prints a time"), result: solution(&output) }
}
