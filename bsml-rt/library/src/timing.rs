//! Timing replicated code.

use std::time::{Duration, Instant};

use bsml_core::{Par, barrier, bsp, par};

/// Runs replicated `code`, and gives its result and the time that it took on each processor.
///
/// The processors start together. Each stops its own clock when it leaves `code`, so the times
/// show imbalance, and the longest is the time of the whole.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn main() {
///     let (_sorted, times) = time_par(|| sort_par(distribute(1000, |i| 1000 - i)));
///     println!("sorted in {:?}", fold_direct(times, Ord::max));
/// }
/// ```
///
/// **Cost:** one superstep before those of `code`; h = 0.
#[bsp]
#[track_caller]
pub fn time_par<R>(code: impl FnOnce() -> R) -> (R, Par<Duration>) {
    barrier();
    let start = par!(Instant::now());
    let result = code();
    (result, par!(|start| start.elapsed()))
}
