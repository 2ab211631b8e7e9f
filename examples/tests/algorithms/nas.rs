//! The program checks its own result. These are NASA's values once more, so that the check is seen.

use crate::launch::{Folder, Machine, TRANSPORTS, machines};

#[test]
fn is_finds_the_published_ranks() {
    let ranks = [10, 18 + 10, 346 + 10, 64917 - 10, 65463 - 10];
    for machine in machines().chain([Machine::Threads(16)]) {
        let expected = format!("IS class S verified: ranks {ranks:?}\n");
        assert_eq!(Folder::new().prints(machine, "nas is s"), expected);
    }
}

#[test]
fn cg_finds_the_published_eigenvalue() {
    for &machine in TRANSPORTS {
        let output = Folder::new().prints(machine, "nas cg --time");
        let (result, time) = output.split_once('\n').unwrap();
        assert_eq!(result, "CG class S verified: zeta 8.5971775079");
        assert!(time.strip_suffix(" s\n").unwrap().parse::<f64>().unwrap() > 0.0);
    }
}

#[test]
fn mg_finds_the_published_norm() {
    for &machine in TRANSPORTS.iter().chain(&[Machine::Threads(20)]) {
        assert_eq!(
            Folder::new().prints(machine, "nas mg"),
            "MG class S verified: norm 5.307707006e-5\n"
        );
    }
}

/// Without optimisation it takes seconds, so the other machines are left to the heavy test.
#[test]
fn ft_finds_the_published_checksums() {
    let expected = "FT class S verified: checksum 554.26834119+493.25972449i\n";
    assert_eq!(Folder::new().prints(TRANSPORTS[TRANSPORTS.len() - 1], "nas ft"), expected);
}

#[test]
#[ignore = "heavy"]
fn heavy_grids_verify_on_any_machine() {
    for line in ["nas mg", "nas ft", "nas mg W", "nas ft W"] {
        for machine in machines().chain([12, 27, 70].map(Machine::Threads)) {
            assert!(Folder::new().prints(machine, line).contains("verified"));
        }
    }
}

#[test]
#[ignore = "heavy"]
fn heavy_larger_classes_verify() {
    for line in [
        "nas is W", "nas is A", "nas is B", "nas cg W", "nas cg A", "nas mg A", "nas mg B",
        "nas ft A", "nas ft B",
    ] {
        for &machine in TRANSPORTS {
            assert!(Folder::new().prints(machine, line).contains("verified"));
        }
    }
}
