//! `heat`, against solutions in closed form.

use std::f64::consts::PI;
use std::fs::File;
use std::io::BufReader;

use bsml_examples::heat::{checksum, grid, steps};
use bsml_rt::prelude::*;

use crate::launch::{Folder, Machine, TRANSPORTS, machines};

/// A product of sines keeps its shape, and shrinks by a known factor in each step.
#[bsp(test, p = [1, 2, 3, 7, 16])]
fn a_sine_mode_decays_at_its_rate() {
    let (width, height, count) = (13, 9, 25);
    let (across, down) = (2.0 * PI / (width + 1) as f64, PI / (height + 1) as f64);
    let mode =
        |row: usize, column: usize| (down * row as f64).sin() * (across * column as f64).sin();
    let grid = grid(width, height);
    let mut plate = grid.tiles(|[i, j]| 1.0 + mode(i as usize + 1, j as usize + 1));
    grid.set_border(&mut plate, |_| 1.0);
    steps(&grid, &mut plate, count);
    assert!((1..=count as u64).contains(&supersteps()));

    let decay = ((across.cos() + down.cos()) / 2.0).powi(count as i32);
    let cells = grid.to_array(&plate);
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

/// What a plain loop gives, with the additions in the order of the first release.
#[test]
fn the_mean_keeps_its_bits() {
    let mean = Folder::new().prints(Machine::Threads(3), "heat --width 31 --height 50 --steps 77");
    assert_eq!(mean, "0.07662861221530023\n");
}

#[test]
fn a_resumed_run_has_the_bits_of_an_unbroken_one() {
    let (folder, heat) = (Folder::new(), "heat --width 9 --height 14");
    let mean = folder.prints(Machine::Threads(1), &format!("{heat} --steps 90 -o whole.npy"));
    let resume = |machine, steps: usize| {
        folder.prints(
            machine,
            &format!("{heat} --steps {steps} --checkpoint saved --every 20 -o parts.npy"),
        )
    };
    resume(Machine::Threads(2), 25);
    // Two commits, at steps 20 and 25; then those at 40 and 50, and none from the start again.
    resume(TRANSPORTS[TRANSPORTS.len() - 1], 50);
    assert!(folder.path("saved/bsml-000004").exists());
    assert_eq!(resume(Machine::Threads(7), 90), mean);
    let [whole, parts] =
        ["whole.npy", "parts.npy"].map(|name| std::fs::read(folder.path(name)).unwrap());
    assert!(whole == parts);

    let cells = bsml_rt::run(1, || {
        bsml_rt::npy::read_npy::<[f64; 9]>(folder.path("whole.npy")).map(|rows| to_list(&rows))
    });
    let sum: f64 = cells.unwrap().iter().map(|row| row.iter().sum::<f64>()).sum();
    assert_eq!(mean, format!("{}\n", sum / (9.0 * 14.0)));

    let fails = |line: &str, message| folder.fails(Machine::Threads(2), line, 1, message);
    fails(&format!("{heat} --steps 89 --checkpoint saved"), "is at step 90");
    fails("heat --checkpoint saved", "has the shape (14, 9), and the grid has (128, 256)");
    fails("heat --checkpoint whole.npy", "whole.npy: it is a file");
}
