use bsml_examples::summa::{Kernel, Matrix};
use bsml_rt::prelude::*;

use crate::launch::{Folder, machines};

type Entry = fn(usize, usize) -> f64;

/// Row by row. SUMMA adds the same terms in the same order, so it has the same bits.
fn sequential([height, inner, width]: [usize; 3], a: Entry, b: Entry) -> Vec<f64> {
    let entry = |i, j| (0..inner).fold(0.0, |sum, k| sum + a(i, k) * b(k, j));
    (0..height * width).map(|at| entry(at / width, at % width)).collect()
}

#[test]
fn multiplies_any_shapes_on_any_grid() {
    let a: Entry = |i, j| ((3 * i + 7 * j) as f64).sin();
    let b: Entry = |i, j| ((5 * i + j * j) as f64).cos();
    for p in [1, 2, 3, 4, 6, 7, 12, 16] {
        for shape in [[1, 1, 1], [2, 3, 1], [3, 0, 2], [0, 4, 2], [13, 11, 17], [5, 300, 6]] {
            let product = |kernel| {
                let mut entries = bsml_rt::run(p, || {
                    let (a, b) =
                        (Matrix::new(shape[0], shape[1], a), Matrix::new(shape[1], shape[2], b));
                    let product = a.times(&b, kernel);
                    // All its communication is within rows and columns.
                    assert_eq!(supersteps(), 0);
                    to_list(&parfun(product.blocks, |block| block.entries().collect()))
                });
                entries.sort_by_key(|entry| entry.0);
                entries.iter().map(|entry| entry.1).collect::<Vec<f64>>()
            };
            let (expected, blocked) = (sequential(shape, a, b), product(Kernel::Blocked));
            assert_eq!(product(Kernel::Loops), expected, "{shape:?} on {p}");
            assert_eq!(blocked.len(), expected.len());
            assert!(
                blocked.iter().zip(&expected).all(|(x, y)| (x - y).abs() < 1e-12),
                "{shape:?} on {p}"
            );
        }
    }
}

#[test]
fn prints_the_same_norm_on_every_machine() {
    let product = sequential([37; 3], |i, j| 1.0 / (i + j + 1) as f64, |i, j| i as f64 - j as f64);
    let norm = product.iter().map(|x| x * x).sum::<f64>().sqrt();
    let grids = [
        #[cfg(feature = "mpi")]
        crate::launch::Machine::Ranks(6),
    ];
    let printed: Vec<_> = machines()
        .chain(grids)
        .map(|machine| Folder::new().prints(machine, "summa --size 37"))
        .collect();
    assert!(printed.iter().all(|text| *text == printed[0]), "{printed:?}");
    let fast = Folder::new().prints(crate::launch::Machine::Threads(4), "summa --size 37 --fast");
    for text in [&printed[0], &fast] {
        assert!((text.trim().parse::<f64>().unwrap() / norm - 1.0).abs() < 1e-12);
    }
}
