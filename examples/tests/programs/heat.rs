//! `heat`, against solutions in closed form.

use std::f64::consts::PI;
use std::fs::File;
use std::io::BufReader;

use bsml_examples::heat::{checksum, initialise, steps};
use bsml_rt::prelude::*;

use crate::launch::{Folder, Machine, machines};

/// A product of sines keeps its shape, and shrinks by a known factor in each step.
#[bsp(test, p = [1, 2, 3, 7, 16])]
fn a_sine_mode_decays_at_its_rate() {
    let (width, height, count) = (13, 9, 25);
    let (across, down) = (2.0 * PI / (width + 1) as f64, PI / (height + 1) as f64);
    let mode =
        |row: usize, column: usize| (down * row as f64).sin() * (across * column as f64).sin();
    let mut plate = initialise(width, height, |row, column| 1.0 + mode(row, column));
    let before = supersteps();
    steps(&mut plate, count);
    assert_eq!(supersteps() - before, count as u64);

    let decay = ((across.cos() + down.cos()) / 2.0).powi(count as i32);
    let blocks = &plate.blocks;
    let cells = to_list(&par!(|blocks| blocks.rows().flatten().copied().collect::<Vec<f64>>()));
    assert_eq!(cells.len(), width * height);
    for (index, cell) in cells.iter().enumerate() {
        let exact = 1.0 + decay * mode(index / width + 1, index % width + 1);
        assert!((cell - exact).abs() < 1e-13, "cell {index} is {cell}, not {exact}");
    }
    assert!((checksum(&plate) - cells.iter().sum::<f64>()).abs() < 1e-11);
}

/// The steady temperature of a square of `side` cells with a hot top edge, as a sine series.
fn steady(side: usize, row: usize, column: usize) -> f64 {
    let n = (side + 1) as f64;
    let term = |k: usize| {
        let angle = k as f64 * PI / n;
        let rate = (2.0 - angle.cos()).acosh();
        let fading = (rate * (n - row as f64)).sinh() / (rate * n).sinh();
        2.0 / n / (angle / 2.0).tan() * (angle * column as f64).sin() * fading
    };
    (1..=side).step_by(2).map(term).sum()
}

#[test]
fn the_picture_shows_the_steady_state() {
    let mut means = Vec::new();
    for machine in machines() {
        let folder = Folder::new();
        means.push(folder.prints(machine, "heat --width 12 --height 12 --steps 900"));

        let file = BufReader::new(File::open(folder.path("heat.png")).unwrap());
        let mut picture = png::Decoder::new(file).read_info().unwrap();
        let mut levels = [0; 144];
        let frame = picture.next_frame(&mut levels).unwrap();
        assert_eq!((frame.width, frame.height), (12, 12));
        for (index, &level) in levels.iter().enumerate() {
            let exact = 255.0 * steady(12, index / 12 + 1, index % 12 + 1);
            assert!(
                (f64::from(level) - exact).abs() < 0.501,
                "pixel {index}: {level}, not {exact}"
            );
        }
    }
    // The four rotations of the plate add up to one that is hot all over.
    assert!((means[0].trim().parse::<f64>().unwrap() - 0.25).abs() < 1e-9, "{means:?}");
    assert!(means.iter().all(|mean| *mean == means[0]), "{means:?}");
}

#[test]
fn a_picture_that_cannot_be_written() {
    let line = "heat --steps 1 -o gone/heat.png";
    Folder::new().fails(Machine::Threads(2), line, 1, "cannot write gone/heat.png");
}
