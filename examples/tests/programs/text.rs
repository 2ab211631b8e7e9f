//! `sort` and `wordcount`, against coreutils.

use fastrand::Rng;

use crate::launch::{Folder, Machine, TRANSPORTS, as_on_windows, machines, sample};

const WORD_COUNT: &str = r#"tr -s '[:space:]' '\n' <in | sed '/^$/d' | sort | uniq -c |
    sort -k1,1nr -k2 | awk '{ print $1 "\t" $2 }'"#;

/// Lines of a few words, many of them repeated, some blank and some indented.
fn prose(lines: usize) -> String {
    let mut rng = Rng::with_seed(4);
    let letters = ["a", "b", "c", "Z", "é", "語", "😀", "-", "7", " ", " ", "\t"];
    let mut line =
        || (0..rng.usize(..14)).map(|_| rng.choice(letters).unwrap()).collect::<String>();
    (0..lines).map(|_| line() + "\n").collect()
}

#[test]
fn sort_agrees_with_coreutils() {
    let folder = Folder::with(prose(20_000));
    let expected = folder.shell("sort in");
    for machine in machines() {
        assert!(folder.prints(machine, "sort in") == expected, "{machine:?}");
    }
    for &machine in TRANSPORTS {
        assert_eq!(folder.prints(machine, "sort - -o out <in"), "");
        assert!(folder.read("out") == expected, "{machine:?}");
    }
}

#[test]
fn sort_by_value() {
    let mut rng = Rng::with_seed(5);
    let folder = Folder::with((0..3000).map(|_| format!("{}\n", rng.i16(..))).collect::<String>());
    for &machine in TRANSPORTS {
        assert_eq!(folder.prints(machine, "sort -n in"), folder.shell("sort -n in"));
    }
}

#[test]
fn sort_in_place() {
    for &machine in TRANSPORTS {
        let folder = Folder::with(prose(500));
        let expected = folder.shell("sort in");
        folder.prints(machine, "sort in -o in");
        assert_eq!(folder.read("in"), expected);
    }
}

#[test]
fn wordcount_agrees_with_coreutils() {
    let folder = Folder::with(prose(20_000));
    let expected = folder.shell(WORD_COUNT);
    for machine in machines() {
        assert!(folder.prints(machine, "wordcount in") == expected, "{machine:?}");
    }
}

#[test]
fn the_sample_and_its_copies_from_windows() {
    let (clean, machine) = (Folder::with(sample("text.txt")), Machine::Threads(3));
    for (program, script) in [("sort", "sort in"), ("wordcount", WORD_COUNT)] {
        let expected = clean.shell(script);
        assert_eq!(clean.prints(machine, program), expected);
        for bytes in as_on_windows(&sample("text.txt")) {
            assert_eq!(Folder::with(bytes).prints(machine, &format!("{program} in")), expected);
        }
    }
}

#[test]
fn bytes_that_cannot_be_decoded() {
    let folder = Folder::with(b"one\ntwo\ncaf\xE9\nfour\n");
    for &machine in TRANSPORTS {
        folder.fails(machine, "sort in -o out", 1, "in:3: this line is not UTF-8");
    }
    folder.fails(Machine::Threads(2), "wordcount in", 1, "in:3: this line is not UTF-8");
    assert!(!folder.path("out").exists());
}

/// Under a limit of 100 KiB on the size of files, the first processor's part fits and the last's
/// does not.
#[test]
fn a_write_that_fails_half_way_keeps_the_old_file() {
    let folder = Folder::with(prose(20_000));
    let script = "echo old >out; trap '' XFSZ; ulimit -f 100; ! BSML_P=4 $BIN/sort in -o out 2>&1";
    assert!(folder.shell(script).starts_with("Error: out: File too large"));
    assert_eq!(folder.shell("ls -A; cat out"), "in\nout\nold\n");
}

#[test]
fn standard_output_is_written_where_it_stands() {
    let folder = Folder::with("b\na\n");
    folder.shell("{ echo first; $BIN/sort in; echo last; } >out");
    assert_eq!(folder.read("out"), "first\na\nb\nlast\n");
}

#[test]
fn a_reader_may_stop_early() {
    assert_eq!(Folder::with(prose(20_000)).shell("$BIN/sort in 2>&1 | head -1"), "\n");
}
