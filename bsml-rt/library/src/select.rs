//! The elements at given ranks, without sorting, after Floyd and Rivest.
//!
//! Equal elements are told apart by their position in the list. A sorted sample of s elements cuts
//! the list into buckets of about n/s. Once the buckets are counted, those that hold the k ranks
//! are gathered and sorted. With s = √(2kn), that is about as many elements as the sample has.
//!
//! A rank's bucket is almost surely in a window of 4√s samples around its expected place. So only
//! the samples in these windows serve as pivots, and most elements are compared with their two ends.

use std::cmp::Ordering;
use std::ops::Range;

use bsml_core::{Message, Par, bsp, bsp_p, par, pid, proj};

use crate::blocks::even_part;
use crate::recut::starts;
use crate::sort::splitters::first_not;
use crate::{allreduce, unzip};

/// An element, and its position in the list.
type Placed<T> = (T, usize);

/// The elements that [`sort_par_by`](crate::sort_par_by) would put at the indices `ranks`, in the
/// order asked, replicated. The list is neither sorted nor copied.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn median(values: &Par<Vec<f64>>) -> f64 {
///     let n = len_par(values);
///     let middle = select_by(values, &[(n - 1) / 2, n / 2], f64::total_cmp);
///     middle[0].midpoint(middle[1])
/// }
///
/// assert_eq!(bsml_rt::run(3, || median(&distribute(4, |i| [7.0, 1.0, 2.0, 3.0][i]))), 2.5);
/// ```
///
/// **Cost:** three supersteps and an [`allreduce()`]; for k ranks of n elements, h is about √(2kn)
/// elements, or a 500th of an even block if that is more. That holds with high probability, and the result is exact in any case. A misleading
/// sample, which fewer than one rank in 10,000 meets, costs a second `allreduce`.
///
/// # Panics
///
/// If a rank is not below the list's length.
#[bsp]
#[track_caller]
pub fn select_by<T: Message>(
    dl: &Par<Vec<T>>,
    ranks: &[usize],
    cmp: impl Fn(&T, &T) -> Ordering + Sync,
) -> Vec<T> {
    let blocks = starts(&proj!(par!(|dl| dl.len())));
    let n = blocks[blocks.len() - 1];
    if let Some(rank) = ranks.iter().find(|&&rank| rank >= n) {
        panic!("`select_by`: there is no rank {rank} in a list of {n}");
    }
    let size = sample_size(ranks.len(), n);
    let samples = proj!(par!(|dl| own_samples(dl, blocks[pid()], n, size)));
    let mut samples: Vec<_> = samples.into_iter().flatten().collect();
    samples.sort_by(|a, b| cmp(&a.0, &b.0));

    let mut pivots = Pivots::new(&samples, windows(ranks, n, size));
    let (inside, firsts) = loop {
        let (counts, inside) = unzip(par!(|dl| pivots.classify(dl, blocks[pid()], &cmp)));
        let firsts = starts(&allreduce(counts, |a, b| a + b));
        if ranks.iter().all(|&rank| pivots.is_in_a_window(bucket_of(rank, &firsts))) {
            break (inside, firsts);
        }
        pivots = Pivots::new(&samples, vec![Range { start: 0, end: size }]);
    };

    let mut wanted: Vec<usize> = ranks.iter().map(|&rank| bucket_of(rank, &firsts)).collect();
    wanted.sort_unstable();
    wanted.dedup();
    let found = proj!(par!(|dl, inside| {
        let is_wanted = |(_, bucket): &(usize, usize)| wanted.binary_search(bucket).is_ok();
        Vec::from_iter(inside.into_iter().filter(is_wanted).map(|(index, _)| dl[index].clone()))
    }));
    let mut found: Vec<_> = found.into_iter().flatten().collect();
    found.sort_by(&cmp);
    let sizes: Vec<_> = wanted.iter().map(|&bucket| firsts[bucket + 1] - firsts[bucket]).collect();
    let offsets = starts(&sizes);
    let element = |&rank: &usize| {
        let bucket = bucket_of(rank, &firsts);
        found[offsets[wanted.partition_point(|&b| b < bucket)] + rank - firsts[bucket]].clone()
    };
    ranks.iter().map(element).collect()
}

/// A larger sample narrows the windows, which pays as long as it is small beside a block.
fn sample_size(k: usize, n: usize) -> usize {
    let balanced = (2.0 * k as f64 * n as f64).sqrt() as usize;
    balanced.max((n / bsp_p() / 512).min(1 << 17)).min(n)
}

/// The bucket that has `rank`, given the first rank of each.
fn bucket_of(rank: usize, firsts: &[usize]) -> usize {
    firsts.partition_point(|&first| first <= rank) - 1
}

/// The position of a sample: one in each of `size` even stretches, scattered by SplitMix64.
fn position(n: usize, size: usize, sample: usize) -> usize {
    let z = (sample as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let z = (z ^ z >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let z = (z ^ z >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    let stretch = even_part(n, size, sample);
    stretch.start + ((z ^ z >> 31) % stretch.len() as u64) as usize
}

/// The samples in a block whose first element has the position `start`.
fn own_samples<T: Clone>(block: &[T], start: usize, n: usize, size: usize) -> Vec<Placed<T>> {
    let first_from = |at: usize| first_not(0..size, |sample| position(n, size, sample) < at);
    let positions =
        (first_from(start)..first_from(start + block.len())).map(|i| position(n, size, i));
    positions.map(|at| (block[at - start].clone(), at)).collect()
}

/// The stretches of the sorted sample that reach four standard deviations around each rank.
fn windows(ranks: &[usize], n: usize, size: usize) -> Vec<Range<usize>> {
    let expected = |&rank: &usize| (rank as u128 * size as u128 / n as u128) as usize;
    let mut centres: Vec<usize> = ranks.iter().map(expected).collect();
    centres.sort_unstable();
    let reach = 2 * size.isqrt() + 2;
    let overlapping = centres.chunk_by(|a, b| b - a <= 2 * reach);
    overlapping
        .map(|near| near[0].saturating_sub(reach)..size.min(near[near.len() - 1] + reach))
        .collect()
}

/// Bucket i has the elements above pivot i − 1, up to and including pivot i.
struct Pivots<'a, T> {
    pivots: Vec<Placed<T>>,
    windows: Vec<Window<'a, T>>,
}

struct Window<'a, T> {
    /// The bucket below its first pivot.
    gap: usize,
    /// Its first and its last pivot; `None` at an end of the sample, where it is open.
    low: Option<&'a T>,
    high: Option<&'a T>,
}

impl<'a, T: Clone> Pivots<'a, T> {
    fn new(samples: &'a [Placed<T>], stretches: Vec<Range<usize>>) -> Self {
        let (mut pivots, mut windows) = (Vec::new(), Vec::new());
        for stretch in stretches {
            let low = (stretch.start > 0).then(|| &samples[stretch.start].0);
            let high = (stretch.end < samples.len()).then(|| &samples[stretch.end - 1].0);
            windows.push(Window { gap: pivots.len(), low, high });
            pivots.extend_from_slice(&samples[stretch]);
        }
        Self { pivots, windows }
    }

    fn is_in_a_window(&self, bucket: usize) -> bool {
        let window = &self.windows[self.windows.partition_point(|window| window.gap <= bucket) - 1];
        let is_gap = bucket == window.gap && window.low.is_some();
        !is_gap && (bucket < self.pivots.len() || window.high.is_none())
    }

    /// The size of each bucket in a block whose first element has the position `start`; and the
    /// index and the bucket of each element that may be in a window.
    fn classify(
        &self,
        block: &[T],
        start: usize,
        cmp: impl Fn(&T, &T) -> Ordering,
    ) -> (Vec<usize>, Vec<(usize, usize)>) {
        let (mut counts, mut inside) = (vec![0; self.pivots.len() + 1], Vec::new());
        let mut look_up = |index: usize, counts: &mut [usize]| {
            let is_below = |(pivot, at): &Placed<T>| {
                cmp(pivot, &block[index]).then(at.cmp(&(start + index))).is_lt()
            };
            let bucket = self.pivots.partition_point(is_below);
            counts[bucket] += 1;
            inside.push((index, bucket));
        };
        if let [Window { low: Some(low), high: Some(high), .. }] = self.windows[..] {
            // Around a median, a branch on either comparison would be mispredicted half the time.
            // So a chunk's elements in the window are first listed, without any branch.
            let (mut below, mut listed) = (0, [0_u8; 256]);
            for (first, chunk) in (0..).step_by(255).zip(block.chunks(255)) {
                let mut len = 0_u8;
                for (offset, x) in chunk.iter().enumerate() {
                    let (is_below, is_above) = (cmp(low, x).is_gt(), cmp(x, high).is_gt());
                    below += usize::from(is_below);
                    listed[usize::from(len)] = offset as u8;
                    len += u8::from(is_below == is_above);
                }
                for &offset in &listed[..usize::from(len)] {
                    look_up(first + usize::from(offset), &mut counts);
                }
            }
            counts[0] += below;
            counts[self.pivots.len()] += block.len().saturating_sub(below + inside.len());
        } else {
            for (index, x) in block.iter().enumerate() {
                let is_passed = |w: &Window<'_, T>| w.high.is_some_and(|high| cmp(high, x).is_lt());
                match self.windows.get(self.windows.partition_point(is_passed)) {
                    None => counts[self.pivots.len()] += 1,
                    Some(next) if next.low.is_some_and(|low| cmp(x, low).is_lt()) => {
                        counts[next.gap] += 1;
                    }
                    Some(_) => look_up(index, &mut counts),
                }
            }
        }
        (counts, inside)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::distribute;

    #[test]
    fn a_sample_that_misleads_costs_one_more_allreduce() {
        let (n, size) = (20_000, 200);
        let sampled: Vec<_> = (0..size).map(|sample| position(n, size, sample)).collect();
        let value = |i| if sampled.binary_search(&i).is_ok() { i } else { n + i * 7919 % n };
        let mut sorted: Vec<_> = (0..n).map(value).collect();
        sorted.sort_unstable();
        let found = bsml_core::run(3, || {
            (select_by(&distribute(n, value), &[n / 2], usize::cmp), bsml_core::supersteps())
        });
        assert_eq!(found, (vec![sorted[n / 2]], 5));
    }
}
