//! The first few elements of a list in some order.

use std::cmp::Ordering;

use bsml_core::{Message, Par, bsp, par, proj};

/// The first `k` elements of [`sort_par_by`](crate::sort_par_by), or all if there are fewer,
/// replicated. Elements that compare equal keep their order. For the greatest, reverse `cmp`.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let scores = || distribute(5, |i| [3.5_f64, 9.0, 1.0, 7.5, 2.0][i]);
/// assert_eq!(bsml_rt::run(2, || smallest_by(&scores(), 2, |a, b| b.total_cmp(a))), [9.0, 7.5]);
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·k elements. Most elements are compared once.
#[bsp(phases = 1)]
#[track_caller]
pub fn smallest_by<T: Message>(
    dl: &Par<Vec<T>>,
    k: usize,
    cmp: impl Fn(&T, &T) -> Ordering + Sync,
) -> Vec<T> {
    let candidates = proj!(par!(|dl| smallest(dl.iter(), k, &cmp)));
    smallest(candidates.iter().flatten(), k, cmp)
}

fn smallest<'a, T: Clone + 'a>(
    elements: impl Iterator<Item = &'a T>,
    k: usize,
    cmp: impl Fn(&T, &T) -> Ordering,
) -> Vec<T> {
    let trim = |best: &mut Vec<&T>| {
        best.sort_by(|a, b| cmp(a, b));
        best.truncate(k);
    };
    // Once `k` are known, only what comes before the last of them can matter.
    let (mut best, mut last) = (Vec::new(), None);
    for element in elements {
        if last.is_none_or(|last| cmp(element, last).is_lt()) {
            best.push(element);
            if best.len() / 2 >= k {
                trim(&mut best);
                last = best.last().copied();
            }
        }
    }
    trim(&mut best);
    best.into_iter().cloned().collect()
}
