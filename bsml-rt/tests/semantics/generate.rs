//! Seeded inputs for the tests of the library, and the count of a call's supersteps.

use bsml_rt::prelude::*;
use fastrand::Rng;

/// The function x ↦ a·x + b. Composing them is associative and does not commute.
pub type Affine = (u64, u64);

pub const IDENTITY: Affine = (1, 0);

pub fn then((a, b): Affine, (c, d): Affine) -> Affine {
    (a.wrapping_mul(c), b.wrapping_mul(c).wrapping_add(d))
}

/// The factor is odd, so that no long product decays to zero and forgets its order.
pub fn affine(rng: &mut Rng) -> Affine {
    (rng.u64(..) | 1, rng.u64(..))
}

/// A few rows of one value per processor.
pub fn rows<T>(value: impl Fn(&mut Rng) -> T) -> impl Iterator<Item = Vec<T>> {
    (0..3).map(Rng::with_seed).map(move |mut rng| (0..bsp_p()).map(|_| value(&mut rng)).collect())
}

/// The blocks of lists that are empty, shorter than p, all on one processor, even and uneven.
pub fn layouts<T>(element: impl Fn(&mut Rng) -> T) -> impl Iterator<Item = Vec<Vec<T>>> {
    let lengths: [fn(usize, &mut Rng) -> usize; 8] = [
        |_, _| 0,
        |i, _| usize::from(i == bsp_p() / 2),
        |_, rng| rng.usize(..2),
        |i, _| if i == 0 { 500 } else { 0 },
        |i, _| if i + 1 == bsp_p() { 333 } else { 0 },
        |_, _| 70,
        |_, rng| rng.usize(..12),
        |_, rng| rng.usize(..2) * rng.usize(..300),
    ];
    (0..).zip(lengths).map(move |(seed, length)| {
        let mut rng = Rng::with_seed(seed);
        let block = |i| (0..length(i, &mut rng)).map(|_| element(&mut rng)).collect();
        (0..bsp_p()).map(block).collect()
    })
}

pub fn spread<T: Clone + Send + Sync>(values: &[T]) -> Par<T> {
    mkpar(|i| values[i].clone())
}

/// The result of `call`, which must take `expected` supersteps.
#[track_caller]
pub fn taking<R>(expected: u64, call: impl FnOnce() -> R) -> R {
    let before = supersteps();
    let result = call();
    assert_eq!(supersteps() - before, expected, "supersteps at p = {}", bsp_p());
    result
}

/// Checks each processor's value where it is, so that no check relies on communication.
#[bsp]
#[track_caller]
pub fn assert_holds<T: PartialEq + std::fmt::Debug>(
    v: Par<T>,
    expected: impl Fn(usize) -> T + Sync,
) {
    let at = std::panic::Location::caller();
    par!(|v| assert_eq!(v, expected(pid()), "on processor {} of {}, at {at}", pid(), bsp_p()));
}
