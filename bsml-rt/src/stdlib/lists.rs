//! Distributed lists: a `Par<Vec<T>>` stands for the concatenation of its blocks.

use std::ops::Range;

use super::blocks::block_range;
use crate::{Message, Par, bsp, pid};

/// The distributed list of `f(0)`, …, `f(len − 1)`, in even blocks (see [`block_range`]).
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let blocks = bsml_rt::run(2, || proj(distribute(5, |i| i * i)));
/// assert_eq!(blocks, [vec![0, 1, 4], vec![9, 16]]);
/// ```
///
/// **Cost:** no superstep; ⌈len/p⌉ calls of `f`.
#[bsp]
#[track_caller]
pub fn distribute<T: Send>(len: usize, f: impl Fn(usize) -> T + Sync) -> Par<Vec<T>> {
    par!(block_range(len, pid()).map(&f).collect())
}

/// The elements that satisfy `keep`, in order and where they were; [`rebalance`] evens them out.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let blocks = bsml_rt::run(2, || proj(filter_par(&distribute(8, |i| i), |i| i % 3 == 0)));
/// assert_eq!(blocks, [vec![0, 3], vec![6]]);
/// ```
///
/// **Cost:** no superstep.
#[bsp]
#[track_caller]
pub fn filter_par<T: Clone + Send>(
    dl: &Par<Vec<T>>,
    keep: impl Fn(&T) -> bool + Sync,
) -> Par<Vec<T>> {
    par!(|dl| dl.iter().filter(|x| keep(x)).cloned().collect())
}

/// The inclusive prefixes `x0`, `op(x0, x1)`, …, in blocks of the same lengths.
///
/// `op` must be associative; it need not be commutative.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let blocks = bsml_rt::run(2, || proj(scan_par(&distribute(5, |i| i + 1), |a, b| a + b)));
/// assert_eq!(blocks, [vec![1, 3, 6], vec![10, 15]]);
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·s for elements of size s. `op` runs twice per element.
#[bsp(phases = 1)]
#[track_caller]
pub fn scan_par<T: Message>(dl: &Par<Vec<T>>, op: impl Fn(T, T) -> T + Sync) -> Par<Vec<T>> {
    let total = par!(|dl| dl.iter().cloned().reduce(&op));
    let earlier = put!(|dst, &total| (pid() < dst).then(|| total.clone()));
    par!(|dl, earlier| {
        let mut prefix = earlier.into_iter().filter_map(|(_, total)| total).reduce(&op);
        let extend = |x: &T| {
            let longer = match prefix.take() {
                Some(prefix) => op(prefix, x.clone()),
                None => x.clone(),
            };
            prefix.insert(longer).clone()
        };
        dl.iter().map(extend).collect()
    })
}

/// The same list in even blocks (see [`block_range`]).
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let blocks = bsml_rt::run(3, || proj(rebalance(mkpar(|i| vec![i; 2 * i]))));
/// assert_eq!(blocks, [[1, 1], [2, 2], [2, 2]]);
/// ```
///
/// **Cost:** two supersteps: h = p − 1 lengths, then the elements that change processor.
#[bsp(phases = 2)]
#[track_caller]
pub fn rebalance<T: Message>(dl: Par<Vec<T>>) -> Par<Vec<T>> {
    let lengths = proj!(par!(|&dl| dl.len()));
    let len = lengths.iter().sum();
    let start = par!(lengths[..pid()].iter().sum::<usize>());
    let part = |dst: usize, start: usize| {
        let wanted = block_range(len, dst);
        let here = |index: usize| index.saturating_sub(start).min(lengths[pid()]);
        here(wanted.start)..here(wanted.end)
    };
    let arrived = put!(|dst, &dl, &start| {
        let part = part(dst, *start);
        (dst != pid() && !part.is_empty()).then(|| &dl[part])
    });
    par!(|dl, start, arrived| surround(dl, part(pid(), start), arrived))
}

/// `block[own]` among the parts that came from the other processors, all in order of processor.
pub(super) fn surround<T>(
    mut block: Vec<T>,
    own: Range<usize>,
    arrived: impl IntoIterator<Item = (usize, Vec<T>)>,
) -> Vec<T> {
    let (mut before, mut after) = (Vec::new(), Vec::new());
    for (src, part) in arrived {
        if src < pid() { &mut before } else { &mut after }.push(part);
    }
    block.truncate(own.end);
    block.drain(..own.start);
    let ahead: usize = before.iter().map(Vec::len).sum();
    let len = ahead + block.len() + after.iter().map(Vec::len).sum::<usize>();
    block.reserve_exact(len - block.len());
    block.shrink_to(len);
    before.into_iter().for_each(|mut part| block.append(&mut part));
    block.rotate_right(ahead);
    after.into_iter().for_each(|mut part| block.append(&mut part));
    block
}
