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

/// Checks the solution for the matrix of the form and the lines in `matrix`, and the file `b`.
#[track_caller]
fn assert_solves(matrix: &str, b: &str, expected: [f64; 3]) {
    let folder = Folder::with(format!("%%MatrixMarket matrix {matrix}"));
    fs::write(folder.path("b"), b).unwrap();
    let printed = folder.prints(Machine::Threads(3), "cg in --rhs b -o x");
    let x = numbers(&folder.read("x"));
    let is_near = |(x, expected): (&f64, f64)| (x / expected - 1.0).abs() < 1e-9;
    assert!(x.len() == 3 && x.iter().zip(expected).all(is_near), "{matrix}\n{b}\n{x:?}");
    assert!(printed.split_whitespace().last().unwrap().parse::<f64>().unwrap() < 1e-9);
}

const DENSE: &str = "array real symmetric\n3 3\n4\n1\n0\n3\n2\n5\n";

#[test]
fn every_real_form_of_a_matrix() {
    let forms = [
        DENSE,
        "array integer general\n%\n\n3 3\n4\n1\n0\n1\n3\n2\n0\n2\n5\n",
        "array unsigned-integer hermitian\n3 3\n4\n1\n0\n% c\n3\n2\n5",
        "Coordinate Real Hermitian\n3 3 5\n1 1 4\n2 1 1\n2 2 3\n3 2 2\n3 3 5 % last\n",
        "coordinate double symmetric\n3 3 5\n1 1 4\n1 2 1\n2 2 3\n3 2 2\n3 3 5\n",
    ];
    for matrix in forms {
        assert_solves(matrix, "6\n13\n19\n", [1.0, 2.0, 3.0]);
    }
    assert_solves(
        "coordinate pattern general\n3 3 3\n1 1\n2 2\n3 3",
        "6\n13\n19",
        [6.0, 13.0, 19.0],
    );
    let skew = Folder::with("%MatrixMarket matrix array real skew-symmetric\n3 3\n0\n7\n2\n");
    skew.fails(Machine::Threads(3), "cg in", 1, "not symmetric: (3, 1) is 7, and (1, 3) is -7");
}

#[test]
fn every_form_of_a_right_hand_side() {
    let forms = [
        "array real general\n3 1\n0\n3\n3\n",
        "array integer general\n1 3\n0\n3\n3\n",
        "coordinate real general\n3 1 3\n3 1 1\n2 1 3\n3 1 2\n",
    ];
    for b in forms {
        assert_solves(
            DENSE,
            &format!("%%MatrixMarket matrix {b}"),
            [-3.0 / 13.0, 12.0 / 13.0, 3.0 / 13.0],
        );
    }
    let folder = Folder::with("%%MatrixMarket matrix array real general\n2 1\n1\n1\n");
    folder.fails(Machine::Threads(3), "cg --rhs in", 1, "in:2: expected one column");
}

#[test]
fn a_system_of_any_scale() {
    for (b, scale) in [("e-170", 1e-170), ("e-310", 1e-310), ("e+300", 1e300)] {
        assert_solves(DENSE, &format!("6{b}\n13{b}\n19{b}\n"), [1.0, 2.0, 3.0].map(|x| x * scale));
    }
    let tiny = "array real symmetric\n3 3\n4e-200\n1e-200\n0\n3e-200\n2e-200\n5e-200\n";
    assert_solves(tiny, "6e-200\n13e-200\n19e-200\n", [1.0, 2.0, 3.0]);

    let folder = Folder::with(format!("%%MatrixMarket matrix {tiny}"));
    fs::write(folder.path("b"), "1e200\n0\n0\n").unwrap();
    folder.fails(
        Machine::Threads(3),
        "cg in --rhs b",
        1,
        "the solution is beyond double precision",
    );
    fs::write(folder.path("b"), "0\n0\n0\n").unwrap();
    folder.prints(Machine::Threads(3), "cg in --rhs b -o x");
    assert_eq!(numbers(&folder.read("x")), [0.0; 3]);
}
