//! Cutting a distributed list into other blocks.

use std::ops::Range;

use bsml_core::{Message, Par, bsp, par, pid, put};

/// The same list, of which each processor has the indices that it has `wanted`. Its blocks have
/// these `lengths` now.
#[bsp(phases = 1)]
#[track_caller]
pub(crate) fn recut<T: Message>(
    dl: Par<Vec<T>>,
    lengths: &[usize],
    wanted: impl Fn(usize) -> Range<usize> + Sync,
) -> Par<Vec<T>> {
    let start = par!(lengths[..pid()].iter().sum::<usize>());
    let part = |dst: usize, start: usize| {
        let wanted = wanted(dst);
        let here = |index: usize| index.saturating_sub(start).min(lengths[pid()]);
        here(wanted.start)..here(wanted.end)
    };
    let arrived = put!(|dst, &dl, &start| {
        let part = part(dst, *start);
        (dst != pid() && !part.is_empty()).then(|| &dl[part])
    });
    par!(|dl, start, arrived| surround(dl, part(pid(), start), arrived))
}

/// Where each of the blocks of these lengths starts, and then where the last one ends.
pub(crate) fn starts(lengths: &[usize]) -> Vec<usize> {
    let mut starts = vec![0];
    lengths.iter().for_each(|len| starts.push(starts[starts.len() - 1] + len));
    starts
}

/// `block[own]` among the parts that came from the other processors, all in order of processor.
pub(crate) fn surround<T>(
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
