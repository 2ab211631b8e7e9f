//! The product that is the only `put` of an iteration of `cg` or `pagerank`.

use std::sync::{Mutex, mpsc};
use std::time::Duration;

use bsml_examples::sparse::Matrix;
use bsml_rt::prelude::*;

/// A dynamic phase ends for none until all have begun it. Here processor 3 begins only when
/// processor 0, which is no neighbour of it, has finished.
#[test]
fn a_product_is_one_static_phase() {
    let (finished, wait) = mpsc::channel();
    let wait = Mutex::new(wait);
    let product = bsml_rt::run(4, || {
        let row = |i: usize| (i.saturating_sub(1)..8.min(i + 2)).map(move |j| (i, j, 1.0));
        let matrix = Matrix::new(8, mkpar(|i| block_range(8, 3 - i).flat_map(row).collect()));
        let patience = Duration::from_secs(60);
        mkpar(|i| (i == 3).then(|| wait.lock().unwrap().recv_timeout(patience).unwrap()));
        let before = supersteps();
        let product = matrix.times(&distribute(8, |i| i as f64));
        mkpar(|i| (i == 0).then(|| finished.send(()).unwrap()));
        assert_eq!(supersteps() - before, 1);
        to_list(&product)
    });
    assert_eq!(product, [1.0, 3.0, 6.0, 9.0, 12.0, 15.0, 18.0, 13.0]);
}
