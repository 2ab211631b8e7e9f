//! Combining the values of each key as they are made, in a hash table.

use std::collections::HashMap;
use std::hash::Hash;

use bsml_core::{Message, Par, bsp, ensures, par, requires, trusted};

use super::by_key;
use super::reduce::combine_blocks;
use crate::algebra::{associative, can_combine, combined, values_of};
use crate::to_list;

/// [`reduce_by_key`](crate::reduce_by_key) of [`map_par`](crate::map_par), with no list in between:
/// a processor holds one pair for each distinct key that it has met.
///
/// The result has one pair per key, in ascending order of key, with that key's values combined in
/// list order. `op` must be associative; it need not be commutative.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let words = || distribute(4, |i| ["to", "be", "or", "not"][i]);
/// let by_length = || mapreduce_by_key(&words(), |word| (word.len(), 1), |a, b| a + b);
/// assert_eq!(bsml_rt::run(2, || to_list(&by_length())), [(2, 3), (3, 1)]);
/// ```
///
/// **Cost:** that of [`sort_par`](crate::sort_par), for one pair per key and processor.
#[bsp]
#[track_caller]
#[trusted]
#[requires(associative(|_| true, op))]
#[requires(forall<k: usize> k < to_list(dl).len() ==> f.accepts(&to_list(dl)[k]))]
#[requires(forall<key: K>
    can_combine(&values_of(&to_list(dl).iter().map(f).collect(), key), op, |a, b| op.accepts(a, b)))]
#[ensures(forall<i: usize, j: usize> i < j && j < to_list(&result).len() ==>
    to_list(&result)[i].0 < to_list(&result)[j].0)]
#[ensures(forall<k: usize> k < to_list(dl).len() ==>
    to_list(&result).iter().any(|pair| pair.0 == f(&to_list(dl)[k]).0))]
#[ensures(forall<i: usize> i < to_list(&result).len() ==> {
    let values = values_of(&to_list(dl).iter().map(f).collect(), to_list(&result)[i].0);
    !values.is_empty() && to_list(&result)[i].1 == combined(&values, 0, values.len(), op)
})]
pub fn mapreduce_by_key<T, K: Message + Ord + Hash, V: Message>(
    dl: &Par<Vec<T>>,
    f: impl Fn(&T) -> (K, V) + Sync,
    op: impl Fn(V, V) -> V + Sync,
) -> Par<Vec<(K, V)>> {
    combine_blocks(par!(|dl| totals(dl.iter().map(&f), &op)), op)
}

/// One pair per key, in ascending order, so that the table's random order does not show.
fn totals<K: Ord + Hash, V>(
    pairs: impl Iterator<Item = (K, V)>,
    op: impl Fn(V, V) -> V,
) -> Vec<(K, V)> {
    let mut table = HashMap::with_hasher(foldhash::fast::RandomState::default());
    for (key, value) in pairs {
        let total: &mut Option<V> = table.entry(key).or_default();
        *total = Some(match total.take() {
            Some(total) => op(total, value),
            None => value,
        });
    }
    let full = |(key, total): (K, Option<V>)| (key, total.expect("each key has had a value"));
    let mut totals: Vec<_> = table.into_iter().map(full).collect();
    totals.sort_unstable_by(by_key);
    totals
}
