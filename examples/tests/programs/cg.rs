//! `cg`, by the residual of the solution that it writes.

use std::fs;

use fastrand::Rng;

use crate::launch::{Folder, Machine, as_on_windows, machines, sample};

type Entry = (usize, usize, f64);

const N: usize = 200;

/// The lower triangle of a matrix whose diagonal dominates, in no order, with repeated places.
fn triangle(rng: &mut Rng) -> Vec<Entry> {
    let mut entries: Vec<Entry> = (1..=N).map(|i| (i, i, 0.01 + rng.f64())).collect();
    for _ in 0..3 * N {
        let i = rng.usize(2..=N);
        let (j, weight) = (rng.usize(1..i), 10.0 * rng.f64());
        entries.extend([(i, j, -weight), (i, i, weight), (j, j, weight)]);
    }
    rng.shuffle(&mut entries);
    entries
}

fn file(symmetry: &str, entries: &[Entry]) -> String {
    let lines: String =
        entries.iter().map(|(i, j, value)| format!("{i} {j}  {value:e}\n")).collect();
    format!(
        "%%MatrixMarket matrix coordinate real {symmetry}\n%\n{N} {N} {}\n{lines}",
        entries.len()
    )
}

fn numbers(text: &str) -> Vec<f64> {
    text.lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn the_solution_has_a_small_residual() {
    let mut rng = Rng::with_seed(7);
    let lower = triangle(&mut rng);
    let upper = lower.iter().filter(|entry| entry.0 != entry.1).map(|&(i, j, value)| (j, i, value));
    let whole: Vec<Entry> = lower.iter().copied().chain(upper).collect();
    let b: String = (0..N).map(|_| format!("{}\n", rng.f64() - 0.5)).collect();
    let norm = |v: &[f64]| v.iter().map(|x| x * x).sum::<f64>().sqrt();

    let symmetric = machines().map(|machine| (machine, file("symmetric", &lower)));
    for (machine, text) in symmetric.chain([(Machine::Threads(3), file("general", &whole))]) {
        let folder = Folder::with(text);
        fs::write(folder.path("b"), &b).unwrap();
        let printed = folder.prints(machine, "cg in --rhs b -o x");

        let (x, mut residual) = (numbers(&folder.read("x")), numbers(&b));
        whole.iter().for_each(|&(i, j, value)| residual[i - 1] -= value * x[j - 1]);
        let relative = norm(&residual) / norm(&numbers(&b));
        let claimed: f64 = printed.split_whitespace().last().unwrap().parse().unwrap();
        assert!(relative < 2e-10, "{relative} on {machine:?}");
        assert!((claimed / relative - 1.0).abs() < 0.01, "{claimed} is not {relative}");
    }
}

#[test]
fn without_a_right_hand_side_every_unknown_is_one() {
    let windows = as_on_windows(&sample("springs.mtx").replace("3.5", "0.35D+01"));
    let files = windows.map(|bytes| (Folder::with(bytes), "cg in -o x", 5));
    for (folder, line, len) in files.into_iter().chain([(Folder::new(), "cg -o x", 4096)]) {
        folder.prints(Machine::Threads(7), line);
        let x = numbers(&folder.read("x"));
        assert!(x.len() == len && x.iter().all(|x| (x - 1.0).abs() < 1e-7), "{line}");
    }
}

#[test]
fn what_cannot_be_solved() {
    let files = [
        ("real general\n2 2 3\n1 1 2\n2 1 1\n2 2 2", "not symmetric: (2, 1) is 1, and (1, 2) is 0"),
        ("real symmetric\n2 2 3\n1 1 1\n2 1 3\n2 2 2", "not positive definite"),
        ("real symmetric\n2 2 2\n1 1 1\n2 2 -2", "not positive definite: (2, 2) is -2"),
        ("real symmetric\n9000000000 9000000000 1\n1 1 1", "singular"),
        ("real symmetric\n2 3 1\n1 1 1", "in:2: the matrix is not square"),
        ("real symmetric\n2 2 3\n1 1 1\n2 2 1", "in:2: the file has 2 entries: \"2 2 3\""),
        ("real symmetric\n2 2 2\n1 1 1\n3 2 1", "in:4: indices go from 1 to 2: \"3 2 1\""),
        ("real symmetric\n2 2 2\n0 0 1\n1 1 1", "in:3: indices go from 1 to 2"),
        ("real symmetric\n2 2 2\n1 1 1\n2 2 1,5", "in:4: expected two indices and a finite number"),
        ("real symmetric\n2 2 2\n2 1 1\n1 2 1", "in:4: a `symmetric` file has one triangle only"),
        ("complex hermitian\n1 1 1\n1 1 1 0", "in:1: expected `matrix coordinate`"),
        ("real general", "no line of sizes"),
    ];
    for (rest, message) in files {
        let folder = Folder::with(format!("%%MatrixMarket matrix coordinate {rest}"));
        folder.fails(Machine::Threads(3), "cg in", 1, message);
    }
    let folder = Folder::with("1\n2\n");
    folder.fails(Machine::Threads(3), "cg in", 1, "no Matrix Market file");
    folder.fails(
        Machine::Threads(3),
        "cg --rhs in",
        1,
        "in: it has 2 numbers, and the matrix 4096 rows",
    );
    folder.fails(Machine::Threads(3), "cg --iterations 3", 1, "no convergence in 3 iterations");
}
