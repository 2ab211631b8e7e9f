//! The even cut of a list into one block per processor.

use std::ops::Range;

use crate::bsp_p;

/// Part `index` of `0..len`, cut into `parts` whose lengths differ by at most one, longest first.
#[inline]
pub(super) fn even_part(len: usize, parts: usize, index: usize) -> Range<usize> {
    let start = |index: usize| index * (len / parts) + index.min(len % parts);
    start(index)..start(index + 1)
}

/// The indices that `processor` holds of an even list of `len` elements.
///
/// It is the layout that [`distribute`](crate::distribute) and [`rebalance`](crate::rebalance)
/// make: the first `len % p` blocks are one element longer than the rest.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || proj(mkpar(|i| block_range(7, i)))), [0..3, 3..5, 5..7]);
/// ```
///
/// **Cost:** no superstep; local code may call it.
///
/// # Panics
///
/// If there is no such processor.
#[inline]
#[track_caller]
pub fn block_range(len: usize, processor: usize) -> Range<usize> {
    let p = bsp_p();
    assert!(processor < p, "there is no processor {processor} in a machine of {p}");
    even_part(len, p, processor)
}

/// The processor whose [`block_range`] holds `index`, in an even list of `len` elements.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || [2, 3, 6].map(|index| block_owner(7, index))), [0, 1, 2]);
/// ```
///
/// **Cost:** no superstep; local code may call it.
///
/// # Panics
///
/// If `index` is not below `len`.
#[inline]
#[track_caller]
pub fn block_owner(len: usize, index: usize) -> usize {
    assert!(index < len, "there is no index {index} in a list of {len}");
    let p = bsp_p();
    let (short, long_blocks) = (len / p, len % p);
    if index < long_blocks * short + long_blocks {
        index / (short + 1)
    } else {
        (index - long_blocks) / short
    }
}
