//! Merging the sorted runs that a processor has received with the one that it kept.

use std::cmp::Ordering;
use std::hint::select_unpredictable;
use std::ops::Range;

use bsml_core::{Inbox, pid};

use crate::recut::surround;

/// The stable merge of `block[own]` and the runs that `arrived`, in `block`'s own memory.
pub(super) fn runs<T: Clone>(
    block: Vec<T>,
    own: Range<usize>,
    arrived: Inbox<Vec<T>>,
    order: impl Fn(&T, &T) -> Ordering,
) -> Vec<T> {
    // One run is merged straight over the elements that have left, which saves the scratch
    // buffer of `sort_by`. That copies each element, so it is for those that own nothing.
    if arrived.len() == 1
        && !std::mem::needs_drop::<T>()
        && let Some((src, run)) = arrived.iter().next()
    {
        return if src < pid() {
            after_run(run, block, own, order)
        } else {
            before_run(block, own, run, order)
        };
    }
    let mut joined = surround(block, own, arrived);
    // The standard stable sort finds the runs and merges them.
    joined.sort_by(order);
    joined
}

/// Merges `run` and `block[own]` from the front.
fn after_run<T: Clone>(
    run: &[T],
    mut block: Vec<T>,
    own: Range<usize>,
    order: impl Fn(&T, &T) -> Ordering,
) -> Vec<T> {
    block.truncate(own.end);
    let missing = run.len().saturating_sub(own.start);
    block.reserve_exact(missing);
    block.splice(own.start..own.start, run[..missing].iter().cloned());
    let (mut theirs, mut mine, mut out) = (0, own.start + missing, 0);
    while theirs < run.len() && mine < block.len() {
        let take_mine = order(&block[mine], &run[theirs]).is_lt();
        block[out] = select_unpredictable(take_mine, &block[mine], &run[theirs]).clone();
        mine += usize::from(take_mine);
        theirs += usize::from(!take_mine);
        out += 1;
    }
    let rest = &run[theirs..];
    block[out..out + rest.len()].clone_from_slice(rest);
    block.drain(out + rest.len()..mine);
    block.shrink_to_fit();
    block
}

/// Merges `block[own]` and `run` from the back.
fn before_run<T: Clone>(
    mut block: Vec<T>,
    own: Range<usize>,
    run: &[T],
    order: impl Fn(&T, &T) -> Ordering,
) -> Vec<T> {
    block.drain(..own.start);
    let (mut mine, mut theirs) = (own.len(), run.len());
    let missing = (mine + theirs).saturating_sub(block.len());
    block.reserve_exact(missing);
    block.extend_from_slice(&run[..missing]);
    block.truncate(mine + theirs);
    while mine > 0 && theirs > 0 {
        let (a, b) = (&block[mine - 1], &run[theirs - 1]);
        let take_mine = order(b, a).is_lt();
        block[mine + theirs - 1] = select_unpredictable(take_mine, a, b).clone();
        mine -= usize::from(take_mine);
        theirs -= usize::from(!take_mine);
    }
    block[..theirs].clone_from_slice(&run[..theirs]);
    block.shrink_to_fit();
    block
}
