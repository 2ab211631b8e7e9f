//! The even cut of a list into one block per processor.

use std::ops::Range;

use bsml_core::{bsp_p, ensures, lemma, logic, proof_assert, requires};

use crate::algebra::tabulate_blocks;

/// Part `index` of `0..len`, cut into `parts` whose lengths differ by at most one, longest first.
#[inline]
#[logic]
#[requires(index < parts)]
#[ensures(result.start <= result.end && result.end <= len)]
#[ensures(result.start == index * (len / parts) + index.min(len % parts))]
#[ensures(result.end - result.start == len / parts + usize::from(index < len % parts))]
pub(super) fn even_part(len: usize, parts: usize, index: usize) -> Range<usize> {
    proof_assert!(products_keep_order(0, index, len / parts));
    proof_assert!(products_keep_order(index + 1, parts, len / parts));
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
#[logic]
#[requires(processor < bsp_p())]
#[ensures(result.start <= result.end && result.end <= len)]
#[ensures(result.end - result.start == len / bsp_p() + usize::from(processor < len % bsp_p()))]
#[ensures(len >= bsp_p() ==> result.start < result.end)]
#[ensures(processor == 0 ==> result.start == 0)]
#[ensures(processor + 1 == bsp_p() ==> result.end == len)]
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
#[logic]
#[requires(index < len)]
#[ensures(result < bsp_p() && block_range(len, result).contains(&index))]
pub fn block_owner(len: usize, index: usize) -> usize {
    assert!(index < len, "there is no index {index} in a list of {len}");
    let p = bsp_p();
    let (short, long_blocks) = (len / p, len % p);
    proof_assert!(products_keep_order(long_blocks, p, short) && len == p * short + long_blocks);
    if index < long_blocks * short + long_blocks {
        proof_assert!(quotient_is_between(index, short + 1, 0, long_blocks));
        index / (short + 1)
    } else {
        proof_assert!(quotient_is_between(index - long_blocks, short, long_blocks, p));
        (index - long_blocks) / short
    }
}

/// Blocks that hold the `element`s of each [`block_range`] are together all of them.
#[lemma]
#[requires(blocks.len() == bsp_p())]
#[requires(forall<i: usize> i < bsp_p() ==> blocks[i] == block_range(len, i).map(element).collect())]
#[ensures(blocks.concat() == (0..len).map(element).collect())]
pub fn even_blocks<T>(blocks: &[Vec<T>], len: usize, element: impl Fn(usize) -> T) {
    let start = |i: usize| if i == 0 { 0 } else { block_range(len, i - 1).end };
    proof_assert!(forall<i: usize> 0 < i && i < bsp_p() ==> blocks_meet(len, i));
    tabulate_blocks(blocks, start, element, bsp_p());
}

#[lemma]
#[requires(0 < i && i < bsp_p())]
#[ensures(block_range(len, i - 1).end == block_range(len, i).start)]
fn blocks_meet(len: usize, i: usize) {}

#[lemma]
#[requires(a <= b)]
#[ensures(a * factor <= b * factor)]
fn products_keep_order(a: usize, b: usize, factor: usize) {}

#[lemma]
#[requires(low * divisor <= x && x < high * divisor)]
#[ensures(divisor > 0 && low <= x / divisor && x / divisor < high)]
#[ensures(x / divisor * divisor <= x && x < x / divisor * divisor + divisor)]
fn quotient_is_between(x: usize, divisor: usize, low: usize, high: usize) {
    proof_assert!(divisor > 0 && x / divisor >= 0);
    if x / divisor < low {
        products_keep_order(x / divisor + 1, low, divisor);
    } else if x / divisor >= high {
        products_keep_order(high, x / divisor, divisor);
    }
}
