//! Combining the values of each key, where keys can only be compared.

use bsml_core::{Message, Par, bsp, ensures, par, requires, trusted};

use super::by_key;
use crate::algebra::{associative, can_combine, combined, values_of};
use crate::sort::exchange::merge_blocks;
use crate::sort::splitters::Ties;
use crate::to_list;

/// Among more keys than this, searching for each pair is slower than sorting the pairs.
const FEW_KEYS: usize = 1 << 13;

/// One pair per key, in ascending order of key, with that key's values combined in list order.
///
/// `op` must be associative; it need not be commutative.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let pairs = || distribute(5, |i| (i % 2, i.to_string()));
/// let blocks = bsml_rt::run(3, || proj(reduce_by_key(pairs(), |a, b| a + &b)));
/// assert_eq!(blocks.concat(), [(0, "024".to_owned()), (1, "13".to_owned())]);
/// ```
///
/// **Cost:** that of [`sort_par`](crate::sort_par), for one pair per key and processor: each
/// combines its own values before it sends any.
#[bsp]
#[track_caller]
#[trusted]
#[requires(associative(|_| true, op))]
#[requires(forall<key: K> can_combine(&values_of(&to_list(&dl), key), op, |a, b| op.accepts(a, b)))]
#[ensures(forall<i: usize, j: usize> i < j && j < to_list(&result).len() ==>
    to_list(&result)[i].0 < to_list(&result)[j].0)]
#[ensures(forall<k: usize> k < to_list(&dl).len() ==>
    to_list(&result).iter().any(|pair| pair.0 == to_list(&dl)[k].0))]
#[ensures(forall<i: usize> i < to_list(&result).len() ==> {
    let values = values_of(&to_list(&dl), to_list(&result)[i].0);
    !values.is_empty() && to_list(&result)[i].1 == combined(&values, 0, values.len(), op)
})]
pub fn reduce_by_key<K: Message + Ord, V: Message>(
    dl: Par<Vec<(K, V)>>,
    op: impl Fn(V, V) -> V + Sync,
) -> Par<Vec<(K, V)>> {
    combine_blocks(par!(|dl| reduce_block(dl, &op)), op)
}

/// Combines blocks that each have one pair per key, in ascending order.
#[bsp]
#[track_caller]
pub(super) fn combine_blocks<K: Message + Ord, V: Message>(
    reduced: Par<Vec<(K, V)>>,
    op: impl Fn(V, V) -> V + Sync,
) -> Par<Vec<(K, V)>> {
    let sorted = merge_blocks(reduced, Ties::Together, by_key, |_| None);
    par!(|sorted| absorb(std::iter::empty(), sorted.into_iter(), &op))
}

/// One pair per key, in ascending order. Each key's values are folded from the left.
///
/// While the keys are few, each pair is looked up among those seen so far. Pairs with new keys wait
/// until there are enough of them to pay for a new table.
fn reduce_block<K: Ord, V>(pairs: Vec<(K, V)>, op: impl Fn(V, V) -> V) -> Vec<(K, V)> {
    let is_sorted = pairs.is_sorted_by(|a, b| a.0 <= b.0);
    let mut pairs = pairs.into_iter();
    let mut totals = Vec::new();
    while !is_sorted && pairs.len() > 0 && totals.len() <= FEW_KEYS {
        let (keys, mut values): (Vec<K>, Vec<_>) =
            totals.into_iter().map(|(key, value)| (key, Some(value))).unzip();
        let mut new = Vec::new();
        for (key, value) in pairs.by_ref() {
            if let Ok(index) = keys.binary_search(&key) {
                values[index] = values[index].take().map(|total| op(total, value));
            } else {
                new.push((key, value));
                if new.len() > keys.len() {
                    break;
                }
            }
        }
        new.sort_by(by_key);
        totals = absorb(keys.into_iter().zip(values.into_iter().flatten()), new.into_iter(), &op);
    }
    pairs.as_mut_slice().sort_by(by_key);
    absorb(totals.into_iter(), pairs, op)
}

/// Folds later `pairs` into `totals`, which has one pair per key. Both are in ascending order.
fn absorb<K: Ord, V>(
    totals: impl Iterator<Item = (K, V)>,
    pairs: impl Iterator<Item = (K, V)>,
    op: impl Fn(V, V) -> V,
) -> Vec<(K, V)> {
    let (mut totals, mut pairs, mut merged) = (totals.peekable(), pairs.peekable(), Vec::new());
    while let Some((next, _)) = pairs.peek() {
        let (key, mut value) = (totals.next_if(|(key, _)| key <= next))
            .unwrap_or_else(|| pairs.next().expect("it has been seen"));
        while let Some((_, more)) = pairs.next_if(|pair| pair.0 == key) {
            value = op(value, more);
        }
        merged.push((key, value));
    }
    merged.extend(totals);
    merged
}
