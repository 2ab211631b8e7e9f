//! What all programs do alike.

use crate::launch::{Folder, Machine, TRANSPORTS};

const PROGRAMS: [&str; 10] =
    ["mps", "average", "count", "sort", "wordcount", "heat", "pagerank", "bfs", "cg", "kmeans"];

#[test]
fn help_is_printed_once() {
    for program in PROGRAMS {
        for &machine in TRANSPORTS {
            let (help, errors) = Folder::new().succeeds(machine, &format!("{program} --help"));
            assert_eq!((help.matches(&format!("Usage: {program}")).count(), &*errors), (1, ""));
        }
    }
}

#[test]
fn a_usage_error_is_printed_once() {
    for program in PROGRAMS {
        Folder::new().fails(
            Machine::Threads(3),
            &format!("{program} --nonsense"),
            2,
            "error: unexpected",
        );
    }
    for &machine in TRANSPORTS {
        Folder::new().fails(machine, "heat --width 0", 2, "error: invalid value '0'");
    }
}

#[test]
fn a_missing_file_is_named() {
    for program in PROGRAMS.iter().filter(|&&program| program != "heat") {
        Folder::new().fails(
            Machine::Threads(3),
            &format!("{program} gone"),
            1,
            "gone: No such file",
        );
    }
}

/// `heat` is left to its own tests: its default run is slow without optimisation.
#[test]
fn with_no_argument_both_transports_print_the_same() {
    for program in PROGRAMS.iter().filter(|&&program| program != "heat") {
        let (result, errors) = Folder::new().succeeds(TRANSPORTS[0], program);
        assert!(!result.is_empty() && errors.is_empty(), "{program}: {errors}");
        for &machine in &TRANSPORTS[1..] {
            assert_eq!(Folder::new().prints(machine, program), result);
        }
    }
}

/// `script`, of util-linux, gives the program a terminal. The input takes over a second to come.
#[test]
#[cfg(target_os = "linux")]
fn a_terminal_shows_the_progress_of_a_long_run() {
    let slow = r#"(sleep 1.5; echo 5) | $BIN/mps -"#;
    let folder = Folder::new();
    let shown = folder.shell(&format!("TERM=xterm script -qec '{slow}' /dev/null"));
    assert!(shown.contains("reading") && shown.trim_end().ends_with('5'), "{shown:?}");
    assert_eq!(folder.shell(&format!("{slow} 2>&1")), "5\n");
}
