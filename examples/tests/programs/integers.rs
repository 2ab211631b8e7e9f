//! `mps`, `average` and `count`, against plain loops.

use std::fmt::Write;

use fastrand::Rng;

use crate::launch::{Folder, Machine, THREADS, TRANSPORTS, as_on_windows, machines, sample};

fn best_prefix(list: impl IntoIterator<Item = i64>) -> String {
    let (mut sum, mut best) = (0, 0);
    for x in list {
        sum += x;
        best = best.max(sum);
    }
    format!("{best}\n")
}

fn file_of(list: &[i64]) -> Folder {
    let mut text = String::new();
    list.iter().for_each(|x| writeln!(text, "{x}").unwrap());
    Folder::with(text)
}

#[test]
fn the_list_of_the_paper() {
    for machine in machines() {
        assert_eq!(Folder::new().prints(machine, "mps"), "6\n");
    }
}

#[test]
fn mps_of_ten_million_lines() {
    // A drift that turns at line seven million puts the best prefix inside a processor's part.
    let mut rng = Rng::with_seed(2);
    let list: Vec<i64> =
        (0..10_000_000).map(|i| rng.i64(-9..=9) + if i < 7_000_000 { 1 } else { -1 }).collect();
    let (folder, expected) = (file_of(&list), best_prefix(list));
    assert_eq!(folder.prints(Machine::Threads(3), "mps in"), expected);
    #[cfg(feature = "mpi")]
    for ranks in [1, 2, 3, 5] {
        assert_eq!(folder.prints(Machine::Ranks(ranks), "mps in"), expected);
    }
}

#[test]
fn the_random_list_is_the_same_for_every_p() {
    let list = |seed| (0..50_000).map(move |i| bsml_examples::integers::random(seed, i));
    assert_ne!(best_prefix(list(0)), best_prefix(list(5)));
    for machine in machines() {
        assert_eq!(
            Folder::new().prints(machine, "mps --random 50000 --seed 5"),
            best_prefix(list(5))
        );
    }
}

#[test]
fn average_and_count() {
    let mut rng = Rng::with_seed(3);
    let list: Vec<i64> = (0..5000).map(|_| rng.i64(-1000..2000)).collect();
    let average = list.iter().sum::<i64>() as f64 / 5000.0;
    let count = list.iter().filter(|&&x| (-20..=700).contains(&x)).count();
    let folder = file_of(&list);
    for machine in machines() {
        assert_eq!(folder.prints(machine, "average in"), format!("{average}\n"));
        assert_eq!(folder.prints(machine, "count in --min -20 --max 700"), format!("{count}\n"));
    }
}

#[test]
fn an_empty_file() {
    let (folder, machine) = (Folder::with(""), Machine::Threads(3));
    assert_eq!(folder.prints(machine, "mps in"), "0\n");
    assert_eq!(folder.prints(machine, "count in"), "0\n");
    folder.fails(machine, "average in", 1, "an empty list has no average");
}

#[test]
fn sums_beyond_64_bits() {
    for &machine in TRANSPORTS {
        let message = "the maximum prefix sum, 9223372036854775808, does not fit";
        file_of(&[i64::MAX, 1, -5]).fails(machine, "mps in", 1, message);
    }
    let dips = file_of(&[i64::MIN, i64::MIN, i64::MAX, i64::MAX, 9]);
    assert_eq!(dips.prints(Machine::Threads(2), "mps in"), "7\n");
    assert_eq!(dips.prints(Machine::Threads(2), "average in"), "1.4\n");
}

#[test]
fn files_as_people_save_them() {
    let untidy = format!("\n\n\n\n\n\nvalue\n{}", sample("integers.txt").replace('\n', " \n\n\t"));
    for bytes in as_on_windows(&untidy) {
        for machine in machines() {
            let (result, notes) = Folder::with(&bytes).succeeds(machine, "mps in");
            assert_eq!(
                (&*result, &*notes),
                ("6\n", "note: in:7: skipped as a header: \"value\"\n")
            );
        }
    }
}

#[test]
fn standard_input() {
    for &machine in TRANSPORTS {
        assert_eq!(Folder::with(sample("integers.txt")).prints(machine, "mps - <in"), "6\n");
    }
}

#[test]
fn the_first_bad_line_is_named() {
    let expected = "expected one integer, in digits with an optional sign";
    for &machine in TRANSPORTS {
        let folder = Folder::with("1\n2\n\n3\n4x\n5\nsix\n");
        folder.fails(machine, "mps in", 1, &format!("in:5: {expected}: \"4x\""));
    }
    let files = [
        ("1.5\n2\n", format!("in:1: {expected}: \"1.5\"")),
        ("2\n1.000\n", format!("in:2: {expected}: \"1.000\"")),
        ("NaN\n2\n", format!("in:1: {expected}: \"NaN\"")),
        ("1\n2\n3\nfour\n5x\n", format!("in:4: {expected}: \"four\"")),
        ("title\nvalue\n1\n", format!("in:2: {expected}: \"value\"")),
        ("9223372036854775808\n", "in:1: the integer does not fit in 64 bits".to_owned()),
    ];
    for (text, message) in files {
        THREADS
            .iter()
            .for_each(|&machine| Folder::with(text).fails(machine, "mps in", 1, &message));
    }
}
