//! `md`, against the laws that it must keep and a sum over all pairs.

use std::fs;

use bsml_rt::prelude::*;

use crate::launch::{Folder, Machine, TRANSPORTS};

const SIDE: f64 = 5.0 * 1.68;

fn energies(printed: &str) -> Vec<f64> {
    printed.lines().map(|line| line.split_once(' ').unwrap().1.parse().unwrap()).collect()
}

fn snapshot(folder: &Folder, name: &str) -> Vec<[f64; 6]> {
    bsml_rt::run(1, || to_list(&bsml_rt::npy::read_npy(folder.path(name)).unwrap()))
}

/// Per atom, with the potential shifted to zero at the cutoff.
fn potential(atoms: &[[f64; 6]]) -> f64 {
    let well = |r2: f64| 4.0 * (r2.powi(-6) - r2.powi(-3));
    let pair = |a: &[f64; 6], b: &[f64; 6]| {
        let apart = |axis: usize| (a[axis] - b[axis]).abs().min(SIDE - (a[axis] - b[axis]).abs());
        well((0..3).map(|axis| apart(axis).powi(2)).sum::<f64>().min(6.25)) - well(6.25)
    };
    let with_earlier = |i: usize| atoms[..i].iter().map(|b| pair(&atoms[i], b)).sum::<f64>();
    (0..atoms.len()).map(with_earlier).sum::<f64>() / atoms.len() as f64
}

#[test]
fn keeps_its_energy_and_resumes_with_the_same_bits() {
    let (folder, md) = (Folder::new(), "md --cells 5 --every 20");
    let first = energies(&folder.prints(Machine::Threads(2), &format!("{md} --steps 0")));
    let whole = folder.prints(Machine::Threads(1), &format!("{md} --steps 45 --snapshots whole"));
    let last = energies(&whole);
    assert!(
        (last[2] / first[2] - 1.0).abs() < 1e-3 && last[0] < 0.8 * first[0],
        "{first:?} {last:?}"
    );
    let atoms = snapshot(&folder, "whole/step-000045.npy");
    assert!(atoms.len() == 500 && (potential(&atoms) - last[1]).abs() < 1e-10);
    // Some atoms have changed their bin, and so their processor below.
    let bins = |atoms: &[[f64; 6]]| {
        atoms.iter().map(|atom| (3.0 * atom[0] / SIDE) as u8).collect::<Vec<_>>()
    };
    assert_ne!(bins(&atoms), bins(&snapshot(&folder, "whole/step-000020.npy")));

    let resume = |machine, steps: usize| {
        folder
            .prints(machine, &format!("{md} --steps {steps} --checkpoint saved --snapshots parts"))
    };
    resume(Machine::Threads(12), 15);
    resume(TRANSPORTS[TRANSPORTS.len() - 1], 30);
    assert_eq!(resume(Machine::Threads(5), 45), whole);
    assert!(folder.path("saved/bsml-000005").exists());
    for step in ["000020", "000040", "000045"] {
        let [whole, parts] = ["whole", "parts"]
            .map(|run| fs::read(folder.path(&format!("{run}/step-{step}.npy"))).unwrap());
        assert!(whole == parts, "{step}");
    }
    folder.fails(
        Machine::Threads(2),
        "md --checkpoint saved",
        1,
        "the checkpoint has 5 cells and 45 steps",
    );
}
